-- One row per feature and set-up: its median raw times there, and those relative to the centre peak.
SELECT study.name AS study, f.number AS feature, compound.name AS compound, setup.name AS setup, r.rt1_min, r.rt2_s,
       r.relative_rt1, r.relative_rt2, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'fingerprint'
JOIN feature f ON f.step_id = s.step_id
JOIN relative_retention r ON r.feature_id = f.id
JOIN setup ON setup.id = r.setup_id
LEFT JOIN peak_group g ON g.id = f.group_id
LEFT JOIN compound ON compound.id = g.compound_id
