-- One row per feature of a fingerprint, placed in the reference frame.
SELECT study.name AS study, f.number AS feature, f.rt1_min, f.rt2_s, compound.name AS compound, g.compound_class,
       g.constituent_id, f.n_found, f.is_reliable, f.is_added, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'fingerprint'
JOIN feature f ON f.step_id = s.step_id
LEFT JOIN peak_group g ON g.id = f.group_id
LEFT JOIN compound ON compound.id = g.compound_id
