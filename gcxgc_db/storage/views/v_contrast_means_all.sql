-- One row per contrast, tested constituent and group of samples: the geometric mean of its normalised volumes.
SELECT study.name AS study, m.contrast, g.id AS group_id, g.constituent_id, compound.name AS compound, m.level,
       m.mean_volume, m.n_samples, m.n_detected, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'contrast'
JOIN contrast_mean m ON m.step_id = s.step_id
JOIN peak_group g ON g.id = m.group_id
LEFT JOIN compound ON compound.id = g.compound_id
