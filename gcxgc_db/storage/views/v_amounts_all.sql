-- One row per peak of a sample or blank: its amount, the standard behind it and any flags, or the reason for none.
SELECT study.name AS study, sample.name AS sample, run.name AS run, facts.kind, a.peak_id, peak.rt1_min, peak.rt2_s,
       compound.name AS compound, a.compound_class, a.amount, c.amount_unit, a.concentration, a.concentration_unit,
       a.quantified_by, standard.name AS standard, a.uncertainty_percent, a.flags, a.reason,
       a.volume, a.injected_amount, a.recovery_percent, a.blank_amount,
       alkane.name AS alkane_bin, a.alkane_bin_amount, a.alkane_bin_deviation_percent,
       analysis.number AS analysis, analysis.is_current, c.batch AS calibration_batch
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'quantify'
JOIN amount a ON a.step_id = s.step_id
JOIN peak ON peak.id = a.peak_id
JOIN step detect ON detect.id = peak.step_id
JOIN run ON run.id = detect.run_id
JOIN sample ON sample.id = run.sample_id
JOIN analysis_run facts ON facts.analysis_id = analysis.id AND facts.run_id = run.id
LEFT JOIN compound ON compound.id = a.compound_id
LEFT JOIN calibration c ON c.id = a.calibration_id
LEFT JOIN compound standard ON standard.id = c.compound_id
LEFT JOIN calibration bin ON bin.id = a.alkane_calibration_id
LEFT JOIN compound alkane ON alkane.id = bin.compound_id
