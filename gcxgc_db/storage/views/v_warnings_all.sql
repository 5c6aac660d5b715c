-- What the steps of an analysis warned about.
SELECT study.name AS study, s.stage, run.name AS run, w.message, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id
JOIN step_warning w ON w.step_id = s.step_id
LEFT JOIN run ON run.id = s.run_id
