-- One row per response, principal component and feature that entered it.
SELECT study.name AS study, c.response, c.number AS component, c.explained_percent, f.number AS feature,
       compound.name AS compound, f.rt1_min, f.rt2_s, p.loading, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'fingerprint'
JOIN pca_component c ON c.step_id = s.step_id
JOIN pca_loading p ON p.component_id = c.id
JOIN feature f ON f.id = p.feature_id
LEFT JOIN peak_group g ON g.id = f.group_id
LEFT JOIN compound ON compound.id = g.compound_id
