"""Templates to and from their rows."""

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from ..domain.template import Area, Pattern, Target
from ..errors import InputError, NotFoundError, suggestion
from ..models.catalog import Study
from ..models.compounds import Compound
from ..models.steps import Step
from ..models.templates import Template, TemplateFit, TemplatePeak, TemplateRegion
from .bulk import insert_columns
from .upsert import compound_ids

PEAK_COLUMNS = tuple(name for name in Target.model_fields if name != "compound")
MAX_NAME = 200


def template_versions(session: Session, name: str) -> list[Template]:
    """The versions of a template, oldest first; none if there is no such template."""
    return list(session.scalars(select(Template).filter_by(name=name).order_by(Template.version)))


def find_template(session: Session, label: str) -> Template:
    """The template `name@version`, or the latest version of `name`."""
    name, at, number = label.partition("@")
    versions = {str(template.version): template for template in template_versions(session, name)}
    if not versions:
        hint = suggestion(name, set(session.scalars(select(Template.name))))
        raise NotFoundError(f"There is no template '{name}'. {hint} `gcxgc template build` and `import` add one.")
    if at and number not in versions:
        raise NotFoundError(f"Template '{name}' has no version '{number}', only {', '.join(versions)}.")
    return versions[number] if at else list(versions.values())[-1]


def label_of(template: Template) -> str:
    """How users name one version."""
    return f"{template.name}@{template.version}"


def read_pattern(session: Session, template: Template) -> Pattern:
    """What a version holds."""
    peaks = session.execute(
        select(Compound.name.label("compound"), *(getattr(TemplatePeak, name) for name in PEAK_COLUMNS))
        .select_from(TemplatePeak)
        .outerjoin(Compound)
        .where(TemplatePeak.template_id == template.id)
        .order_by(TemplatePeak.number)
    )
    regions = session.scalars(select(TemplateRegion).filter_by(template_id=template.id).order_by(TemplateRegion.number))
    return Pattern(
        description=template.description,
        source=template.source,
        modulation_period_s=template.modulation_period_s,
        peaks=tuple(Target(**peak._asdict()) for peak in peaks),
        regions=tuple(Area(region=r.name, compound_class=r.compound_class, corners=r.corners) for r in regions),
    )


def store_pattern(session: Session, name: str, pattern: Pattern, version: int | None = None) -> tuple[Template, bool]:
    """The version of a template that holds a pattern, and whether it is new.

    A `version` that another archive gave it is kept if it is free, so that `name@version` means the same in both.
    """
    if not name or name != name.strip() or "@" in name or not name.isprintable() or len(name) > MAX_NAME:
        raise InputError(f"{name[:MAX_NAME]!r} cannot name a template: use up to {MAX_NAME} characters, without '@'.")
    versions, sha256 = template_versions(session, name), pattern.sha256
    taken = {template.version: template for template in versions}
    if version is None or version in taken:
        for same in reversed(versions if version else versions[-1:]):
            if same.sha256 == sha256:
                return same, False
        version = max(taken, default=0) + 1
    facts = pattern.model_dump(include={"description", "source", "modulation_period_s"})
    template = Template(name=name, version=version, sha256=sha256, **facts)
    session.add(template)
    session.flush()
    compounds = compound_ids(session, (peak.compound for peak in pattern.peaks if peak.compound))
    insert_columns(
        session,
        TemplatePeak,
        template_id=template.id,
        number=list(range(1, len(pattern.peaks) + 1)),
        compound_id=[compounds.get(peak.compound or "") for peak in pattern.peaks],
        **{column: [getattr(peak, column) for peak in pattern.peaks] for column in PEAK_COLUMNS},
    )
    session.add_all(
        TemplateRegion(
            template_id=template.id,
            number=n,
            name=area.region,
            compound_class=area.compound_class,
            corners=area.corners,
        )
        for n, area in enumerate(pattern.regions, 1)
    )
    return template, True


def remove_template(session: Session, label: str, dry_run: bool) -> list[str]:
    """Remove `name@version`, or every version of `name`, unless results rest on it. Returns what was removed."""
    found = find_template(session, label)
    doomed = [found] if "@" in label else template_versions(session, found.name)
    ids = [template.id for template in doomed]
    users = select(Study.name).join(Step).join(TemplateFit).where(TemplateFit.template_id.in_(ids)).distinct()
    if studies := sorted(session.scalars(users)):
        raise InputError(
            f"Analyses of {', '.join(studies)} rest on template {label}. Take it out of their [match] tables, "
            "import and process them, and drop the earlier analyses with `gcxgc db prune`."
        )
    labels = [label_of(template) for template in doomed]
    if not dry_run:
        session.execute(delete(Template).where(Template.id.in_(ids)))
    return labels
