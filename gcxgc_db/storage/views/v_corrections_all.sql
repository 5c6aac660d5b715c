-- One row per run: its evaporation constants and normalisation factor, or why it cannot be corrected.
SELECT study.name AS study, run.name AS run, setup.name AS setup, facts.series, facts.kind, facts.day,
       c.evaporation_k1, c.evaporation_k2_per_min, c.evaporation_misfit_percent, c.extrapolated_before_min,
       c.normalisation_factor, c.normalised_to, c.reason, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step correct ON correct.analysis_id = analysis.id AND correct.stage = 'correct'
JOIN correction c ON c.step_id = correct.step_id
JOIN run ON run.id = c.run_id
JOIN setup ON setup.id = run.setup_id
JOIN analysis_run facts ON facts.analysis_id = analysis.id AND facts.run_id = run.id
