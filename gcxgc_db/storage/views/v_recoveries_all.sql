-- The recovery of each spiked standard in each run of a sample or blank.
SELECT study.name AS study, run.name AS run, compound.name AS compound, r.spiked_amount, r.recovery_percent,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'quantify'
JOIN recovery r ON r.step_id = s.step_id
JOIN run ON run.id = r.run_id
JOIN compound ON compound.id = r.compound_id
