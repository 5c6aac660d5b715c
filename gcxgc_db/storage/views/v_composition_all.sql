-- Each sample's volume and amount per compound class, as the mean of its runs. Peaks without one are 'unclassified'.
SELECT study.name AS study, sample.name AS sample, c.compound_class, c.n_peaks, c.n_quantified, c.n_flagged,
       c.volume, c.volume_percent, c.amount, c.amount_unit, c.amount_percent, c.concentration, c.concentration_unit,
       c.alkane_bin_amount, analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN analysis_step s ON s.analysis_id = analysis.id AND s.stage = 'quantify'
JOIN class_share c ON c.step_id = s.step_id
JOIN sample ON sample.id = c.sample_id
