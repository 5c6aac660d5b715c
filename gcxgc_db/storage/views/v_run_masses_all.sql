-- One row per sample or sterile run: its corrected mass in the region, and how much of it has an accepted DT50.
SELECT study.name AS study, facts.series, facts.kind, facts.day, run.name AS run, m.basis,
       m.total_volume, m.tracked_volume, m.total_volume - m.tracked_volume AS untracked_volume,
       m.total_volume * m.percent_per_volume AS total_percent,
       m.tracked_volume * m.percent_per_volume AS tracked_percent,
       (m.total_volume - m.tracked_volume) * m.percent_per_volume AS untracked_percent,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step fit ON fit.analysis_id = analysis.id AND fit.stage = 'fit'
JOIN run_mass m ON m.step_id = fit.step_id
JOIN analysis_run facts ON facts.analysis_id = analysis.id AND facts.run_id = m.run_id
JOIN run ON run.id = m.run_id
