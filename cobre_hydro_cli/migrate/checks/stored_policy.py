"""Find the settings that load a policy which an older release trained."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, left_to_user


def report_stored_policy(draft: Draft) -> Remarks:
    """Yield a to-do for each use of a stored policy that the new release would refuse."""
    later_releases = [Target(minor) for minor in range(draft.source.minor + 1, draft.to.minor + 1)]
    # The policy is still usable if each release on the way reads the policy of the release before it.
    if all(release.has(targets.READS_LAST_POLICY) for release in later_releases):
        return

    cause = f"{draft.to.solver} refuses a policy that an older release wrote"
    policy = draft.json(files.CONFIG, "policy")
    if policy.get("boundary"):
        place = Place(files.CONFIG, ("policy", "boundary"))
        message = (
            f"{cause}. Migrate and train the boundary study too, or convert its policy again. "
            "Then set `policy.boundary.path` to the new policy."
        )
        yield left_to_user(place, message, '"boundary": {"path": "../next/output/policy"}')

    trains = draft.json(files.CONFIG, "training").get("enabled") is not False
    simulates = draft.json(files.CONFIG, "simulation").get("enabled")
    if policy.get("mode") in ("warm_start", "resume"):
        place = Place(files.CONFIG, ("policy", "mode"))
        message = f"{cause}. Set `policy.mode` to `fresh` for one run, to train a new policy."
        yield left_to_user(place, message, '"mode": "fresh"')
    elif simulates and not trains:
        place = Place(files.CONFIG, ("training", "enabled"))
        message = f"{cause}. Set `training.enabled` to true for one run, to train a new policy."
        yield left_to_user(place, message, '"enabled": true')
