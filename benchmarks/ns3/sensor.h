// A sensor makes packets, and keeps them with those that it relays in one finite FIFO buffer.
// It sends to its next hop at once; or, if that is the robot, only while the robot polls it.

#pragma once

#include "ledger.h"
#include "station.h"

#include <ns3/random-variable-stream.h>

#include <deque>

namespace wsn
{

struct SensorOptions
{
    uint32_t packetBytes = 134;
    uint32_t attempts = 8; // how often a relay hands one frame to the MAC before it gives up
};

class Sensor : public Station
{
  public:
    Sensor(NodeId id,
           ns3::Ptr<ns3::LrWpanNetDevice> device,
           const Script& script,
           SensorOptions options,
           Ledger& ledger)
        : Station(id, device),
          m_attributes(script.sensors[id]),
          m_options(options),
          m_ledger(ledger),
          m_robot(script.Robot()),
          m_nextHop(m_robot)
    {
        if (m_attributes.rate > 0)
        {
            ScheduleNextPacket();
        }
    }

    void SetNextHop(NodeId nextHop)
    {
        m_nextHop = nextHop;
        SendNext();
    }

  private:
    static constexpr double LONGEST_PAUSE = 0.05; // s, after the MAC has failed to send a frame
    static constexpr double FRAME_TIME = 0.007;   // s that a full frame takes on a quiet channel

    // One packet at a random moment of each interval, so that no two sensors stay in step.
    void ScheduleNextPacket()
    {
        const double interval = m_options.packetBytes / m_attributes.rate;
        const auto due = ns3::Seconds(interval * (m_packets++ + m_random->GetValue()));
        ns3::Simulator::Schedule(due - ns3::Simulator::Now(), &Sensor::MakePacket, this);
    }

    void MakePacket()
    {
        uint32_t bytes = m_options.packetBytes;
        for (uint32_t frames = (bytes + MAX_DATA_BYTES - 1) / MAX_DATA_BYTES; frames > 0; --frames)
        {
            const uint32_t part = bytes / frames;
            Store(m_ledger.Make(part));
            bytes -= part;
        }
        ScheduleNextPacket();
    }

    void Store(FragmentId fragment)
    {
        const uint32_t bytes = m_ledger.Size(fragment);
        if (m_held + bytes > m_attributes.buffer)
        {
            m_ledger.totals.overflowed += bytes;
            return;
        }
        m_buffer.push_back(fragment);
        m_held += bytes;
        SendNext();
    }

    void OnReceived(NodeId /* from */, Message message, bool isRepeat) override
    {
        if (message.kind == Message::POLL)
        {
            m_isPolled = true;
            m_pollEnds = ns3::Simulator::Now() + ns3::MicroSeconds(message.value);
            SendNext();
        }
        else if (!isRepeat)
        {
            Store(message.value);
        }
    }

    void SendNext()
    {
        if (m_isBusy || !(m_isPolled || (m_nextHop != m_robot && !m_buffer.empty())))
        {
            return;
        }
        m_isBusy = true;
        m_isUploading = m_isPolled;
        m_sending = m_isUploading ? KindOfUpload() : Message::DATA;
        if (m_sending == Message::NOTHING)
        {
            Send(m_robot, {m_sending, 0});
            return;
        }
        const FragmentId oldest = m_buffer.front();
        Send(m_isUploading ? m_robot : m_nextHop, {m_sending, oldest}, m_ledger.Size(oldest));
    }

    Message::Kind KindOfUpload() const
    {
        if (m_buffer.size() <= 1)
        {
            return m_buffer.empty() ? Message::NOTHING : Message::DATA_EMPTIED;
        }
        const bool isTimeUp = ns3::Simulator::Now() + ns3::Seconds(FRAME_TIME) >= m_pollEnds;
        return isTimeUp ? Message::DATA_TIME_UP : Message::DATA;
    }

    void OnSent(bool acknowledged) override
    {
        if (m_isUploading)
        {
            // An upload is never given up: what the robot misses waits for the next poll.
            m_isPolled = acknowledged ? m_sending == Message::DATA
                                      : ns3::Simulator::Now() < m_pollEnds;
        }
        else if (!acknowledged && ++m_failures == m_options.attempts)
        {
            m_ledger.totals.abandoned += m_ledger.Size(m_buffer.front());
            RemoveOldest();
        }
        if (acknowledged && m_sending != Message::NOTHING)
        {
            RemoveOldest();
        }
        // Hidden senders that have collided would do so again, unless they pause at random.
        const double pause = acknowledged ? 0 : m_random->GetValue(0, LONGEST_PAUSE);
        ns3::Simulator::Schedule(ns3::Seconds(pause), &Sensor::Resume, this);
    }

    void Resume()
    {
        m_isBusy = false;
        SendNext();
    }

    void RemoveOldest()
    {
        m_held -= m_ledger.Size(m_buffer.front());
        m_buffer.pop_front();
        m_failures = 0;
    }

    const Script::Sensor m_attributes;
    const SensorOptions m_options;
    Ledger& m_ledger;
    const NodeId m_robot;
    NodeId m_nextHop;
    ns3::Ptr<ns3::UniformRandomVariable> m_random = ns3::CreateObject<ns3::UniformRandomVariable>();
    uint32_t m_packets = 0;

    std::deque<FragmentId> m_buffer;
    double m_held = 0; // B

    bool m_isPolled = false;
    ns3::Time m_pollEnds;

    bool m_isBusy = false; // with a frame, or with the pause after it
    bool m_isUploading = false;
    Message::Kind m_sending = Message::DATA;
    uint32_t m_failures = 0; // of the oldest fragment
};

} // namespace wsn
