-- Each standard in each calibration run and check run, and how far it lies off its curve.
SELECT study.name AS study, setup.name AS setup, compound.name AS compound, run.name AS run, p.is_check,
       p.nominal_amount, c.amount_unit, p.area_ratio, p.deviation_percent, p.check_failed,
       analysis.number AS analysis, analysis.is_current, c.batch
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'quantify'
JOIN calibration c ON c.step_id = s.step_id
JOIN calibration_point p ON p.calibration_id = c.id
JOIN run ON run.id = p.run_id
JOIN setup ON setup.id = c.setup_id
JOIN compound ON compound.id = c.compound_id
