"""The warning for a plan that asks more of an IEEE 802.15.4 channel than our model vouches for."""

from wsn_mobile_sink.model.mac import IEEE_802_15_4_RATE
from wsn_mobile_sink.model.plan import Plan
from wsn_mobile_sink.sim.channel_load import AIRTIME_LIMIT, OVERRUN_LIMIT, ChannelLoad


def congestion_warning(plan: Plan) -> str | None:
    """Say why the plan's delivery and latency may be too good, if its load is past a limit.

    The limits were measured for IEEE 802.15.4. So there is no warning for a radio that has another
    bit rate or tiers of its own, unless the settings name that MAC.
    """
    settings = plan.problem.settings
    if settings.mac is None and (settings.link or settings.bit_rate != IEEE_802_15_4_RATE):
        return None
    load = ChannelLoad.of(plan)
    # With no relays allowed, what is left of forwarding is the hop straight to the base.
    fewer_hops = "" if settings.max_hops == 0 else "a lower --max-hops, or "
    if load.centre is not None and load.airtime > AIRTIME_LIMIT:
        cause = (
            f"forwarding needs {load.airtime:.0%} of the airtime round sensor "
            f"{plan.problem.field.ids[load.centre]!r}, and collisions matter above "
            f"{AIRTIME_LIMIT:.0%}"
        )
        remedy = f"Try {fewer_hops}less data."
    elif load.overrun <= OVERRUN_LIMIT:
        return None
    elif settings.mac is None:
        cause = "headers, acknowledgements and back-off make the uploads outlast their transfers"
        remedy = "Allow for them with --mac 802.15.4; for another radio, give its --bit-rate."
    else:
        cause = (
            f"forwarding takes {load.airtime:.0%} of the airtime, which makes long uploads outlast "
            "their transfers"
        )
        remedy = f"Try {fewer_hops}shorter rounds."
    return f"On IEEE 802.15.4 radios this plan may deliver less, or later: {cause}. {remedy}"
