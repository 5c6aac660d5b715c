-- One row per run that was measured with the study's atlas: whether the atlas was learnt from it, and what it lacks.
SELECT study.name AS study, run.name AS run, learnt.run_id IS NOT NULL AS is_learnt_from,
       coalesce(learnt.is_fitted, FALSE) AS is_fitted, f.n_peaks, f.n_unexpected, made.created_at AS learnt_at,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step atlas ON atlas.analysis_id = analysis.id AND atlas.stage = 'atlas'
JOIN step made ON made.id = atlas.step_id
JOIN analysis_step measured ON measured.analysis_id = analysis.id AND measured.stage = 'measure'
JOIN atlas_fit f ON f.step_id = measured.step_id
JOIN run ON run.id = measured.run_id
LEFT JOIN atlas_run learnt ON learnt.step_id = atlas.step_id AND learnt.run_id = run.id
