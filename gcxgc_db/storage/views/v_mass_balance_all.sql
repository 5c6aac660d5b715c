-- One row per series, kind and day: the mean mass, also in percent of the samples' total on their first day.
SELECT study.name AS study, facts.series, facts.kind, facts.day, count(*) AS n_runs,
       avg(m.total_volume * m.percent_per_volume) AS total_percent,
       avg(m.tracked_volume * m.percent_per_volume) AS tracked_percent,
       avg((m.total_volume - m.tracked_volume) * m.percent_per_volume) AS untracked_percent,
       avg(m.total_volume) AS total_volume, avg(m.tracked_volume) AS tracked_volume,
       avg(m.total_volume - m.tracked_volume) AS untracked_volume,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step fit ON fit.analysis_id = analysis.id AND fit.stage = 'fit'
JOIN run_mass m ON m.step_id = fit.step_id
JOIN analysis_run facts ON facts.analysis_id = analysis.id AND facts.run_id = m.run_id
GROUP BY study.name, analysis.number, analysis.is_current, facts.series, facts.kind, facts.day
