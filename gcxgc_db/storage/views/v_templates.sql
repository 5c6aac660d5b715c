-- One row per version of a template.
SELECT t.name AS template, t.version,
       (SELECT count(*) FROM template_peak p WHERE p.template_id = t.id) AS n_peaks,
       (SELECT count(p.compound_id) FROM template_peak p WHERE p.template_id = t.id) AS n_named,
       (SELECT count(*) FROM template_region r WHERE r.template_id = t.id) AS n_regions,
       t.modulation_period_s, t.source, t.description, t.created_by, t.created_at
FROM template t
