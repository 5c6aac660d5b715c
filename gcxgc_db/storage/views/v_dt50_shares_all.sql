-- Accepted constituents per series, DT50 band, family and carbon number. Shares add up over any of these.
SELECT study.name AS study, f.series, f.dt50_band, f.dt50_band_from_days, f.family, f.carbon_number,
       count(*) AS n_constituents,
       CAST(100 AS DOUBLE PRECISION) * count(*) / CAST(sum(count(*)) OVER whole AS DOUBLE PRECISION) AS number_percent,
       100 * sum(f.first_day_volume) / nullif(sum(sum(f.first_day_volume)) OVER whole, 0) AS tracked_mass_percent,
       sum(f.mass_percent) AS total_mass_percent, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step fit ON fit.analysis_id = analysis.id AND fit.stage = 'fit'
JOIN kinetic_fit f ON f.step_id = fit.step_id
WHERE f.accepted
GROUP BY study.name, analysis.number, analysis.is_current, f.series, f.dt50_band, f.dt50_band_from_days, f.family,
         f.carbon_number
WINDOW whole AS (PARTITION BY study.name, analysis.number, analysis.is_current, f.series)
