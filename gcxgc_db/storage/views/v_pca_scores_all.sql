-- One row per response, principal component and run of a fingerprint.
SELECT study.name AS study, c.response, c.number AS component, c.explained_percent, run.name AS run,
       sample.name AS sample, setup.name AS setup, facts.series, p.score,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'fingerprint'
JOIN pca_component c ON c.step_id = s.step_id
JOIN pca_score p ON p.component_id = c.id
JOIN run ON run.id = p.run_id
JOIN sample ON sample.id = run.sample_id
JOIN setup ON setup.id = run.setup_id
JOIN analysis_run facts ON facts.analysis_id = analysis.id AND facts.run_id = run.id
