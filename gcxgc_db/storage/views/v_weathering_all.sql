-- One row per peak group of an ion and sample, from the source oil to the most weathered: heights, ratios and flags.
SELECT study.name AS study, g.mz, g.ion_name, g.id AS group_id, g.rt1_min, g.is_in_source,
       h.weathering_rank, h.sample, h.weathered_percent, h.status, h.relative_height, h.fraction_left, h.ratio,
       h.is_noise, h.is_increase, h.exceeds_scatter,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step whole ON whole.analysis_id = analysis.id AND whole.stage = 'weathering' AND whole.run_id IS NULL
JOIN weathering_group g ON g.step_id = whole.step_id
JOIN weathering_height h ON h.group_id = g.id
