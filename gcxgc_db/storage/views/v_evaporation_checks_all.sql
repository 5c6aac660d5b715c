-- One row per run and evaporation standard: the fraction that was left, as observed and as fitted.
SELECT study.name AS study, run.name AS run, compound.name AS compound, peak.rt1_min, c.observed_left, c.fitted_left,
       100 * (c.observed_left / nullif(c.fitted_left, 0) - 1) AS residual_percent, c.is_used,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step correct ON correct.analysis_id = analysis.id AND correct.stage = 'correct'
JOIN corrected_standard c ON c.step_id = correct.step_id
JOIN found_standard s ON s.id = c.found_standard_id AND s.role = 'evaporation'
JOIN compound ON compound.id = s.compound_id
JOIN peak ON peak.id = s.peak_id
JOIN step ON step.id = s.step_id
JOIN run ON run.id = step.run_id
