-- The sample-by-feature table, one row per feature and run: the volume and its three normalisations.
SELECT study.name AS study, f.number AS feature, compound.name AS compound, run.name AS run, sample.name AS sample,
       setup.name AS setup, facts.series, facts.kind, v.volume, v.ratio_to_standards, v.percent_of_peaks,
       v.percent_of_template, v.snr, v.vnr, v.match_factor, v.peak_id, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'fingerprint'
JOIN feature f ON f.step_id = s.step_id
JOIN feature_value v ON v.feature_id = f.id
JOIN run ON run.id = v.run_id
JOIN sample ON sample.id = run.sample_id
JOIN setup ON setup.id = run.setup_id
JOIN analysis_run facts ON facts.analysis_id = analysis.id AND facts.run_id = run.id
LEFT JOIN peak_group g ON g.id = f.group_id
LEFT JOIN compound ON compound.id = g.compound_id
