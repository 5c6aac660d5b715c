-- One row per compared pair of runs and threshold: the score against the largest ratio that counts as similar.
SELECT study.name AS study, step.id AS comparison_id, reference.name AS reference,
       run_study.name AS run_study, run.name AS run,
       pair.reference_source, pair.source, curve.max_ratio, curve.score,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN step ON step.study_id = study.id AND step.stage = 'compare' AND step.run_id IS NULL
JOIN comparison ON comparison.step_id = step.id
JOIN compared_pair pair ON pair.step_id = step.id
JOIN run reference ON reference.id = pair.reference_run_id
LEFT JOIN run ON run.id = pair.run_id
LEFT JOIN study run_study ON run_study.id = run.study_id
JOIN threshold_score curve ON curve.pair_id = pair.id
-- A comparison belongs to each analysis that has the maps and alignments of its own study's runs.
WHERE NOT EXISTS (
    SELECT 1 FROM step_need need
    JOIN step needed ON needed.id = need.needed_step_id
    LEFT JOIN analysis_step held ON held.analysis_id = analysis.id AND held.step_id = needed.id
    WHERE need.step_id = step.id AND needed.study_id = study.id AND needed.stage <> 'identify' AND held.step_id IS NULL
)
