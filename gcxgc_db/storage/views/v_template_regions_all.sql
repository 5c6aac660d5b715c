-- One row per template region and run: the peaks whose apex lies in it, summed.
SELECT study.name AS study, run.name AS run, t.name AS template, t.version, r.name AS region, r.compound_class,
       total.n_peaks, total.volume, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'match'
JOIN run ON run.id = s.run_id
JOIN region_total total ON total.step_id = s.step_id
JOIN template t ON t.id = total.template_id
JOIN template_region r ON r.template_id = total.template_id AND r.number = total.number
