-- Screening only: each accepted DT50 against the P and vP thresholds, as measured and at 12 °C.
SELECT study.name AS study, t.series, g.id AS group_id, g.constituent_id, g.rt1_min, g.rt2_s,
       compound.name AS compound, v.is_pah,
       f.reported, v.verdict, v.reported_12c, v.verdict_12c, v.reason, v.reason_12c, f.mass_percent,
       f.dt50_days, f.ci95_low_days, f.ci95_high_days, f.dt50_days * t.factor_to_12c AS dt50_12c_days,
       f.ci95_low_days * t.factor_to_12c AS ci95_low_12c_days, f.ci95_high_days * t.factor_to_12c AS ci95_high_12c_days,
       t.compartment, t.temperature_c, t.p_days, t.vp_days, g.compound_class, f.family, f.grade, f.flags,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'persistence'
JOIN constituent_verdict v ON v.step_id = s.step_id
JOIN persistence_series t ON t.id = v.test_id
JOIN kinetic_fit f ON f.id = v.fit_id
JOIN peak_group g ON g.id = f.group_id
LEFT JOIN compound ON compound.id = g.compound_id
