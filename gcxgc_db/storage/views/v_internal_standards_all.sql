-- How steady each internal standard is against the others in a set-up's calibration runs, and whether it is dropped.
SELECT study.name AS study, setup.name AS setup, compound.name AS compound, i.n_runs, i.n_found, i.rsd_percent,
       i.is_stable, i.is_dropped, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'quantify'
JOIN internal_standard_check i ON i.step_id = s.step_id
JOIN setup ON setup.id = i.setup_id
JOIN compound ON compound.id = i.compound_id
