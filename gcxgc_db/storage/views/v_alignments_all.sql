-- How well each run is aligned to its study's reference, or why it is not. Distances are medians over its anchors.
SELECT study.name AS study, run.name AS run, setup.name AS setup, reference.name AS reference,
       a.is_aligned, a.route, via.name AS via, a.transform_kind, a.n_anchors, a.share_matched,
       a.coverage, a.log10_odds, a.before_rt1_min, a.before_rt2_s, a.after_rt1_min, a.after_rt2_s, a.reason,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step align ON align.analysis_id = analysis.id AND align.stage = 'align'
JOIN alignment a ON a.step_id = align.step_id
JOIN run ON run.id = align.run_id
JOIN setup ON setup.id = run.setup_id
JOIN run reference ON reference.id = a.target_run_id
LEFT JOIN run via ON via.id = a.via_run_id
