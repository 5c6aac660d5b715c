-- The library compounds that resemble each peak, ranked. `names_peak` marks a hit that is good and clear enough.
SELECT study.name AS study, run.name AS run, h.peak_id, peak.rt1_min, peak.rt2_s, h.rank, h.hit, h.score,
       h.match_factor, h.reverse_match_factor, h.index_difference, h.names_peak, h.cas, h.formula, h.library,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'classify'
JOIN run ON run.id = s.run_id
JOIN library_hit h ON h.step_id = s.step_id
JOIN peak ON peak.id = h.peak_id
