-- One row per decision of an analyst, withdrawn ones included: what, on which run or constituent, who, when and why.
SELECT study.name AS study, d.number AS decision, d.action, d.constituent_id, d.other_constituent_id, d.series,
       d.value, d.compound_class, d.reason, run.name AS run, d.rt1_min, d.rt2_s, d.created_by, d.created_at,
       d.withdrawn, d.withdrawn_by, d.withdrawn_at, d.withdrawn_reason
FROM decision d
JOIN study ON study.id = d.study_id
JOIN run ON run.id = d.run_id
