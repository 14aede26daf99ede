"""Warnings about radio, medium and energy settings that have no effect because of others."""

from collections.abc import Iterator

from simnet.settings import Settings
from simnet.wireless.access import MediumSettings
from simnet.wireless.energy import Energy
from simnet.wireless.radio import RadioSettings

_FIRST_ORDER = "electronics", "amplifier", "multipath"
_POWER = "transmit", "receive", "idle", "sleep", "bitrate"


def unused_settings(
    radio: RadioSettings, medium: MediumSettings | None, energy: Energy | None
) -> Iterator[str]:
    if radio.model != "shadowing":
        keys = ["sigma", "fading", "min_reception", "margin"]
        keys += [] if medium and medium.capture else ["exponent"]
        yield from _changed("radio", radio, "without `model: shadowing`", *keys)
    if medium:
        yield from _of_medium(medium)
    if energy and energy.model == "first_order":
        yield from _changed("energy", energy, "without `model: power`", *_POWER)
        if medium and medium.low_power:
            yield (
                "The first-order energy model charges nothing for listening, so low-power "
                "listening saves no energy. Use `energy.model: power`."
            )
    elif energy:
        yield from _changed("energy", energy, "in the power model", *_FIRST_ORDER)
        if medium and medium.bitrate != energy.bitrate:
            yield from _changed(
                "energy", energy, "with a medium, which has its own bit rate", "bitrate"
            )


def _of_medium(medium: MediumSettings) -> Iterator[str]:
    if "retries" in medium.model_fields_set and medium.retries and not medium.ack:
        yield "medium.retries has no effect without `ack: true`."
    if not medium.carrier_sense:
        keys = "assessment", "backoffs", "gap"
        yield from _changed("medium", medium, "without carrier sense", *keys)
    elif medium.low_power:
        when = "with low-power listening, where a check lasts `low_power.listen`"
        yield from _changed("medium", medium, when, "assessment")
    if medium.min_exponent > medium.max_exponent:
        yield "medium.min_exponent has no effect above `max_exponent`. Raise `max_exponent` too."


def _changed(block: str, settings: Settings, when: str, *keys: str) -> Iterator[str]:
    """Warn only about values that differ from the default, since presets list the defaults too."""
    for key in keys:
        if getattr(settings, key) != type(settings).model_fields[key].default:
            yield f"{block}.{key} has no effect {when}."
