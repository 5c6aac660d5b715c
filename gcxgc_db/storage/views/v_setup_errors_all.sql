-- One row per feature, response and set-up: by how many percent it falls short of the reference run's set-up.
SELECT study.name AS study, f.number AS feature, compound.name AS compound, f.is_reliable, setup.name AS setup,
       e.response, e.n_samples, e.error_percent, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'fingerprint'
JOIN feature f ON f.step_id = s.step_id
JOIN setup_error e ON e.feature_id = f.id
JOIN setup ON setup.id = e.setup_id
LEFT JOIN peak_group g ON g.id = f.group_id
LEFT JOIN compound ON compound.id = g.compound_id
