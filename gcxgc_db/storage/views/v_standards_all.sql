-- One row per run and standard: where it was expected, where it was found, and its volume.
SELECT study.name AS study, run.name AS run, setup.name AS setup, run.acquired, facts.series, facts.kind, facts.day,
       compound.name AS compound, s.role, s.status, s.peak_id, peak.rt1_min, peak.rt2_s,
       s.expected_rt1_min, s.expected_rt2_s, peak.width1_min, peak.width2_s,
       coalesce(c.volume, s.gaussian_volume, peak.volume) AS volume, peak.volume AS peak_volume, s.gaussian_volume,
       s.misfit_percent, s.overlap_percent, c.corrected_volume, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step identify ON identify.analysis_id = analysis.id AND identify.stage = 'identify'
JOIN found_standard s ON s.step_id = identify.step_id
JOIN compound ON compound.id = s.compound_id
JOIN run ON run.id = identify.run_id
JOIN setup ON setup.id = run.setup_id
JOIN analysis_run facts ON facts.analysis_id = analysis.id AND facts.run_id = run.id
LEFT JOIN peak ON peak.id = s.peak_id
LEFT JOIN analysis_step correct ON correct.analysis_id = analysis.id AND correct.stage = 'correct'
LEFT JOIN corrected_standard c ON c.step_id = correct.step_id AND c.found_standard_id = s.id
