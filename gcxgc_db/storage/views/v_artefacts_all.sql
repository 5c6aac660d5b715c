-- One row per bleed line, streak, solvent or spike: signal that detection kept out of the peaks. Positions are the apex's.
SELECT study.name AS study, run.name AS run, artefact.id AS artefact_id, artefact.kind,
       artefact.start_s / 60 AS start_min, artefact.end_s / 60 AS end_min, artefact.rt1_min, artefact.rt2_s,
       artefact.height, artefact.volume, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step detect ON detect.analysis_id = analysis.id AND detect.stage = 'detect'
JOIN artefact ON artefact.step_id = detect.step_id
JOIN run ON run.id = detect.run_id
