// Plays a plan over IEEE 802.15.4 in ns-3.37, and prints what reached the base as JSON.
//
// benchmarks/packet_level.py builds and runs this. docs/packet-level.md has the method.

#include "ledger.h"
#include "script.h"
#include "sensor.h"
#include "sinks.h"

#include <ns3/command-line.h>
#include <ns3/double.h>
#include <ns3/node-container.h>
#include <ns3/ns2-mobility-helper.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/single-model-spectrum-channel.h>

#include <cmath>
#include <cstdio>
#include <deque>

namespace wsn
{
namespace
{

struct Options
{
    std::string trace;
    std::string script;
    double range = 20;
    double exponent = 3;
    double warmUp = 0;
    double end = 0;
    SensorOptions sensor;
};

Options
ParseOptions(int argc, char** argv)
{
    Options options;
    ns3::CommandLine line;
    line.AddValue("trace", "The ns-2 mobility trace", options.trace);
    line.AddValue("script", "The sensors, routes and transfers: see script.h", options.script);
    line.AddValue("range", "The radios' range, in metres", options.range);
    line.AddValue("exponent", "The path-loss exponent", options.exponent);
    line.AddValue("warmUp", "The second at which measuring starts", options.warmUp);
    line.AddValue("end", "The second at which it ends", options.end);
    line.AddValue("packetSize", "The bytes in a packet", options.sensor.packetBytes);
    line.AddValue("attempts", "How often a relay tries to send a frame", options.sensor.attempts);
    line.Parse(argc, argv);
    return options;
}

// Log-distance path loss, scaled so that about one full frame in 200 is lost at the range.
ns3::Ptr<ns3::SpectrumChannel>
MakeChannel(const Options& options)
{
    // Radios send at 0 dBm, and ns-3's have a sensitivity of -106.58 dBm.
    constexpr double LOSS_AT_RANGE = 106.58 - 1; // dB
    constexpr double NEGLIGIBLE = 20;            // dB below that; such signals are not simulated
    constexpr double NEAR = 0.01;                // of the range; the loss is constant within this

    const auto loss = ns3::CreateObject<ns3::LogDistancePropagationLossModel>();
    loss->SetPathLossExponent(options.exponent);
    loss->SetReference(NEAR * options.range,
                       LOSS_AT_RANGE + 10 * options.exponent * std::log10(NEAR));
    const auto channel = ns3::CreateObject<ns3::SingleModelSpectrumChannel>();
    channel->AddPropagationLossModel(loss);
    channel->SetAttribute("MaxLossDb", ns3::DoubleValue(LOSS_AT_RANGE + NEGLIGIBLE));
    return channel;
}

ns3::Ptr<ns3::MobilityModel>
MobilityOf(ns3::Ptr<ns3::Node> node)
{
    const auto mobility = node->GetObject<ns3::MobilityModel>();
    if (!mobility)
    {
        throw std::runtime_error("the trace does not place node " + std::to_string(node->GetId()));
    }
    return mobility;
}

ns3::Ptr<ns3::LrWpanNetDevice>
AddRadio(ns3::Ptr<ns3::Node> node, ns3::Ptr<ns3::SpectrumChannel> channel)
{
    const auto device = ns3::CreateObject<ns3::LrWpanNetDevice>();
    device->SetChannel(channel);
    node->AddDevice(device);
    device->GetPhy()->SetMobility(MobilityOf(node));
    return device;
}

Ledger::Totals
Play(const Options& options)
{
    const Script script = Script::Read(options.script);
    ns3::NodeContainer nodes;
    nodes.Create(script.Robot() + 1U);
    ns3::Ns2MobilityHelper(options.trace).Install();
    const auto channel = MakeChannel(options);
    const auto radio = [&](NodeId id) { return AddRadio(nodes.Get(id), channel); };

    Ledger ledger;
    std::deque<Sensor> sensors;
    for (NodeId id = 0; id < script.Base(); ++id)
    {
        sensors.emplace_back(id, radio(id), script, options.sensor, ledger);
    }
    BaseStation base(script.Base(), radio(script.Base()), ledger);
    Robot robot(radio(script.Robot()), MobilityOf(nodes.Get(script.Robot())), script, ledger);
    for (const auto& route : script.routes)
    {
        ns3::Simulator::Schedule(ns3::Seconds(route.time),
                                 &Sensor::SetNextHop,
                                 &sensors[route.sensor],
                                 route.nextHop);
    }

    // A round may end as the robot reaches the depot. What it brings belongs to that round.
    const auto justAfter = ns3::MilliSeconds(1);
    ns3::Simulator::Schedule(ns3::Seconds(options.warmUp) + justAfter, &Ledger::EndWarmUp, &ledger);
    ns3::Simulator::Stop(ns3::Seconds(options.end) + justAfter);
    ns3::Simulator::Run();
    ns3::Simulator::Destroy();
    return ledger.totals;
}

} // namespace
} // namespace wsn

int
main(int argc, char** argv)
{
    try
    {
        const auto totals = wsn::Play(wsn::ParseOptions(argc, argv));
        std::printf("{\"made\": %.0f, \"delivered\": %.0f, \"waited\": %.3f, \"overflowed\": %.0f, "
                    "\"abandoned\": %.0f, \"driven\": %.6f}\n",
                    totals.made,
                    totals.delivered,
                    totals.waited,
                    totals.overflowed,
                    totals.abandoned,
                    totals.driven);
        return 0;
    }
    catch (const std::runtime_error& error)
    {
        std::fprintf(stderr, "%s\n", error.what());
        return 1;
    }
}
