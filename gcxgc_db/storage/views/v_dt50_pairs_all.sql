-- One row per peak group and ordered pair of series. A ratio is given only where both DT50s are resolved.
SELECT study.name AS study, f.series, o.series AS other_series, g.id AS group_id, g.constituent_id, g.rt1_min, g.rt2_s,
       compound.name AS compound, f.family, f.reported, o.reported AS other_reported,
       f.dt50_days, o.dt50_days AS other_dt50_days,
       CASE WHEN substr(f.reported, 1, 1) NOT IN ('<', '>') AND substr(o.reported, 1, 1) NOT IN ('<', '>')
            THEN o.dt50_days / f.dt50_days END AS dt50_ratio,
       CASE WHEN f.ci_high_days < o.ci_low_days THEN 'slower'
            WHEN o.ci_high_days < f.ci_low_days THEN 'faster'
            WHEN f.ci_low_days IS NOT NULL AND o.ci_low_days IS NOT NULL THEN 'overlapping' END AS other_interval,
       f.accepted AND o.accepted AS accepted, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step fit ON fit.analysis_id = analysis.id AND fit.stage = 'fit'
JOIN kinetic_fit f ON f.step_id = fit.step_id
JOIN kinetic_fit o ON o.group_id = f.group_id AND o.step_id = f.step_id AND o.id <> f.id
JOIN peak_group g ON g.id = f.group_id
LEFT JOIN compound ON compound.id = g.compound_id
