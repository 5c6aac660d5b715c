-- One row per round of matching a template to a run, with the transform that it used and the scatter that was left.
SELECT study.name AS study, run.name AS run, t.name AS template, t.version, r.number AS round, r.transform_kind,
       r.n_matched, r.scatter_rt1_min, r.scatter_rt2_s, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'match'
JOIN run ON run.id = s.run_id
JOIN template_fit f ON f.step_id = s.step_id
JOIN template t ON t.id = f.template_id
JOIN match_round r ON r.fit_id = f.id
