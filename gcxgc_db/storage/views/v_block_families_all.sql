-- One row per run and chemical family: its share of the mass, over all carbon numbers.
SELECT study.name AS study, facts.series, run.name AS run, facts.kind, facts.day, b.family,
       sum(m.mass_percent) AS mass_percent, sum(m.volume) AS volume, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'blocks'
JOIN block b ON b.step_id = s.step_id
JOIN block_mass m ON m.block_id = b.id
JOIN run ON run.id = m.run_id
JOIN analysis_run facts ON facts.analysis_id = analysis.id AND facts.run_id = run.id
GROUP BY study.name, analysis.number, analysis.is_current, facts.series, run.name, facts.kind, facts.day, b.family
