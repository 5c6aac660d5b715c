-- One row per series, chemical family and carbon number: its half-life, and its share of the first day's mass.
SELECT study.name AS study, f.series, b.family, b.carbon_number, f.mass_percent, f.dt50_days, f.ci_low_days,
       f.ci_high_days, f.ci95_low_days, f.ci95_high_days, f.reported, f.accepted, f.reason, f.model, f.status,
       f.dt90_days, f.chi2_error_percent, f.n_values, f.abiotic_loss_percent, f.is_abiotic, b.carbon_basis,
       f.alternative_model, f.alternative_dt50_days, f.alternative_dt90_days,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'blocks'
JOIN block_fit f ON f.step_id = s.step_id
JOIN block b ON b.id = f.block_id
