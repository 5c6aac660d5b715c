-- One row per series and part of its mass (total, tracked, untracked): the fit of a decay with a lag.
SELECT study.name AS study, f.series, f.part,
       f.model, f.status, f.dt50_days, f.ci_low_days, f.ci_high_days, f.dt90_days, f.reported,
       f.chi2_error_percent, f.aic, f.rms_residual, f.n_values,
       f.initial_volume, f.rate_per_day, f.rate2_per_day, f.fraction, f.alpha, f.beta_days, f.break_days,
       f.ci95_low_days, f.ci95_high_days,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step fit ON fit.analysis_id = analysis.id AND fit.stage = 'fit'
JOIN mass_fit f ON f.step_id = fit.step_id
