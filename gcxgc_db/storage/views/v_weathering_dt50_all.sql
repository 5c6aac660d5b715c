-- One row per peak group of an ion and series: its first-order half-life, where samples have days or dates.
SELECT study.name AS study, g.mz, g.ion_name, g.id AS group_id, g.rt1_min, f.series,
       f.dt50_days, f.ci_low_days, f.ci_high_days, f.reported, f.chi2_error_percent, f.status,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step whole ON whole.analysis_id = analysis.id AND whole.stage = 'weathering' AND whole.run_id IS NULL
JOIN weathering_group g ON g.step_id = whole.step_id
JOIN weathering_fit f ON f.group_id = g.id
