-- One row per run, with today's sample facts and the size of its first channel.
SELECT study.name AS study, run.name AS run, sample.name AS sample, setup.name AS setup, sample.series,
       CASE WHEN run.is_bridge THEN 'bridge' ELSE sample.kind END AS kind,
       sample.day, sample.replicate, sample.collected, run.acquired, setup.detector,
       coalesce(run.modulation_period_s, setup.modulation_period_s) AS modulation_period_s,
       c.n_points, c.total_signal, c.start_s, c.end_s,
       coalesce(c.source_file, t.source_file) AS source_file,
       coalesce(c.source_sha256, t.source_sha256) AS source_sha256,
       run.extra
FROM run
JOIN study ON study.id = run.study_id
JOIN sample ON sample.id = run.sample_id
JOIN setup ON setup.id = run.setup_id
LEFT JOIN chromatogram c ON c.id = (SELECT min(id) FROM chromatogram WHERE run_id = run.id)
LEFT JOIN peak_table t ON t.run_id = run.id
