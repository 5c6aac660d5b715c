-- Screening only: each block's accepted DT50 against the P and vP thresholds, as measured and at 12 °C.
SELECT study.name AS study, t.series, b.family, b.carbon_number,
       f.reported, v.verdict, v.reported_12c, v.verdict_12c, v.reason, v.reason_12c, f.mass_percent,
       f.dt50_days, f.ci95_low_days, f.ci95_high_days, f.dt50_days * t.factor_to_12c AS dt50_12c_days,
       f.ci95_low_days * t.factor_to_12c AS ci95_low_12c_days, f.ci95_high_days * t.factor_to_12c AS ci95_high_12c_days,
       t.compartment, t.temperature_c, t.p_days, t.vp_days, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'persistence'
JOIN block_verdict v ON v.step_id = s.step_id
JOIN persistence_series t ON t.id = v.test_id
JOIN block_fit f ON f.id = v.fit_id
JOIN block b ON b.id = f.block_id
