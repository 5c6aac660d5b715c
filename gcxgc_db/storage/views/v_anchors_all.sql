-- The pairs of positions that each alignment was fitted to, and by how much each misses when it is held out.
SELECT study.name AS study, run.name AS run, anchor.number AS anchor, anchor.rt1_min, anchor.rt2_s,
       reference.name AS reference, anchor.target_rt1_min AS reference_rt1_min, anchor.target_rt2_s AS reference_rt2_s,
       anchor.residual_rt1_min, anchor.residual_rt2_s, analysis.number AS analysis, analysis.is_current
FROM study
JOIN run ON run.study_id = study.id
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step align ON align.analysis_id = analysis.id AND align.stage = 'align' AND align.run_id = run.id
JOIN alignment a ON a.step_id = align.step_id
JOIN run reference ON reference.id = a.target_run_id
JOIN anchor ON anchor.step_id = align.step_id
