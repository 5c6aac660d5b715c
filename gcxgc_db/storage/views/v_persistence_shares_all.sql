-- Screening only: per series, the share of the first day's mass that has each verdict, by constituents and by blocks.
SELECT study.name AS study, t.series, v.part, v.verdict, v.n_judged, v.mass_percent, v.n_judged_12c,
       v.mass_percent_12c, t.compartment, t.temperature_c, t.factor_to_12c, t.p_days, t.vp_days, v.verdict_order,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'persistence'
JOIN verdict_share v ON v.step_id = s.step_id
JOIN persistence_series t ON t.id = v.test_id
