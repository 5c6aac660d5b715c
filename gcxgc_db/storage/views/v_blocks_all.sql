-- One row per run, chemical family and carbon number: its share of the mass, and its accepted DT50 in the series.
SELECT study.name AS study, facts.series, sample.name AS sample, run.name AS run, facts.kind, facts.day,
       b.family, b.carbon_number, m.mass_percent, m.volume, m.basis, b.carbon_basis, f.dt50_days, f.reported,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'blocks'
JOIN block b ON b.step_id = s.step_id
JOIN block_mass m ON m.block_id = b.id
JOIN run ON run.id = m.run_id
JOIN sample ON sample.id = run.sample_id
JOIN analysis_run facts ON facts.analysis_id = analysis.id AND facts.run_id = run.id
LEFT JOIN block_fit f ON f.block_id = b.id AND f.accepted AND facts.kind = 'sample'
                     AND coalesce(f.series, '') = coalesce(facts.series, '')
