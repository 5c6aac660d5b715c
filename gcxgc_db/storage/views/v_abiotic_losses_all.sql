-- One row per peak group and series with sterile controls: what is lost without biodegradation.
SELECT study.name AS study, f.series, g.id AS group_id, g.constituent_id, g.rt1_min, g.rt2_s,
       compound.name AS compound, f.abiotic_loss_percent, f.abiotic_dt50_days, f.dt50_days, f.is_abiotic, f.accepted,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step fit ON fit.analysis_id = analysis.id AND fit.stage = 'fit'
JOIN kinetic_fit f ON f.step_id = fit.step_id
JOIN peak_group g ON g.id = f.group_id
LEFT JOIN compound ON compound.id = g.compound_id
WHERE f.abiotic_loss_percent IS NOT NULL
