-- One row per contrast and constituent: how much it differs between the groups of samples, or why it was not tested.
SELECT study.name AS study, e.contrast, g.id AS group_id, g.constituent_id, g.rt1_min, g.rt2_s,
       compound.name AS compound, e.reported_name, g.compound_class, e.f_ratio, e.fold_change, e.p_value, e.q_value,
       e.is_hit, e.fold_low, e.fold_high, e.fold_of, e.fold_over, e.is_bound, e.n_detected, e.reason,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'contrast'
JOIN contrast_effect e ON e.step_id = s.step_id
JOIN peak_group g ON g.id = e.group_id
LEFT JOIN compound ON compound.id = g.compound_id
