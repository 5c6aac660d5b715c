-- One calibration curve per standard, set-up and batch. The slope, intercept and r are those of a straight line.
SELECT study.name AS study, setup.name AS setup, compound.name AS compound, c.compound_class, c.family,
       internal.name AS internal_standard, c.rt1_min, c.rt2_s, c.slope, c.intercept, c.r, c.n_levels,
       c.min_amount, c.max_amount, c.amount_unit, c.is_poor, analysis.number AS analysis, analysis.is_current,
       c.batch, c.form, c.coefficients, c.error_percent, c.lod, c.loq, c.lod_from
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'quantify'
JOIN calibration c ON c.step_id = s.step_id
JOIN setup ON setup.id = c.setup_id
JOIN compound ON compound.id = c.compound_id
LEFT JOIN compound internal ON internal.id = c.internal_standard_id
