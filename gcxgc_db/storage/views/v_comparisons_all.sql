-- One row per stored comparison and pair of runs: the source match in percent, or why there is none.
SELECT study.name AS study, step.id AS comparison_id, reference.name AS reference,
       COALESCE(run_study.name, pair.left_out_study) AS run_study, run.name AS run,
       pair.score, pair.pca_score, pair.n_nodes, pair.n_similar, pair.reference_source, pair.source, pair.reason,
       comparison.regions, comparison.max_ratio, step.created_at,
       analysis.number AS analysis, analysis.is_current
FROM study
JOIN analysis ON analysis.study_id = study.id
JOIN step ON step.study_id = study.id AND step.stage = 'compare' AND step.run_id IS NULL
JOIN comparison ON comparison.step_id = step.id
JOIN compared_pair pair ON pair.step_id = step.id
JOIN run reference ON reference.id = pair.reference_run_id
LEFT JOIN run ON run.id = pair.run_id
LEFT JOIN study run_study ON run_study.id = run.study_id
-- A comparison belongs to each analysis that has the maps and alignments of its own study's runs.
WHERE NOT EXISTS (
    SELECT 1 FROM step_need need
    JOIN step needed ON needed.id = need.needed_step_id
    LEFT JOIN analysis_step held ON held.analysis_id = analysis.id AND held.step_id = needed.id
    WHERE need.step_id = step.id AND needed.study_id = study.id AND needed.stage <> 'identify' AND held.step_id IS NULL
)
