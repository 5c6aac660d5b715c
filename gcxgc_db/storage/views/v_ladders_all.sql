-- One row per n-alkane and run: the times behind that run's retention indices.
SELECT study.name AS study, run.name AS run, alkane.carbons AS carbon_number, alkane.rt1_min,
       source.name AS ladder_run, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'match'
JOIN run ON run.id = s.run_id
JOIN ladder_alkane alkane ON alkane.step_id = s.step_id
JOIN run source ON source.id = alkane.ladder_run_id
