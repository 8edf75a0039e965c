// The two places where data leaves the network: the base station, and the robot that polls.

#pragma once

#include "ledger.h"
#include "station.h"

#include <ns3/mobility-model.h>

#include <algorithm>
#include <deque>
#include <optional>
#include <vector>

namespace wsn
{

class BaseStation : public Station
{
  public:
    BaseStation(NodeId id, ns3::Ptr<ns3::LrWpanNetDevice> device, Ledger& ledger)
        : Station(id, device),
          m_ledger(ledger)
    {
    }

  private:
    void OnReceived(NodeId /* from */, Message message, bool /* isRepeat */) override
    {
        m_ledger.Deliver(message.value);
    }

    Ledger& m_ledger;
};

// The robot polls one sensor at a time. Each transfer gets its planned seconds, in the plan's
// order. A sensor that is not empty by then is polled again whenever no transfer is due, until it
// is empty or stops answering. The robot follows its trace regardless: it never waits for data.
class Robot : public Station
{
  public:
    Robot(ns3::Ptr<ns3::LrWpanNetDevice> device,
          ns3::Ptr<ns3::MobilityModel> mobility,
          const Script& script,
          Ledger& ledger)
        : Station(script.Robot(), device),
          m_ledger(ledger),
          m_mobility(mobility),
          m_depot(mobility->GetPosition()),
          m_lastTurn(m_depot)
    {
        mobility->TraceConnectWithoutContext("CourseChange",
                                             ns3::MakeCallback(&Robot::OnCourseChange, this));
        for (const auto& transfer : script.transfers)
        {
            const Upload upload{transfer.sensor, transfer.end - transfer.start};
            ns3::Simulator::Schedule(ns3::Seconds(transfer.start), &Robot::OnDue, this, upload);
        }
    }

  private:
    static constexpr double LONGEST_POLL = 0.25; // s, lest a sensor send on to a robot that left
    static constexpr double TIMEOUT = 0.08;      // s of silence: a frame's retries, and a pause
    static constexpr int SILENT_POLLS = 8;       // in a row, after which a sensor is out of reach
    static constexpr double AT_DEPOT = 0.001;    // m

    struct Upload
    {
        NodeId sensor;
        double secondsLeft; // of those that the plan gives it
        int silentPolls = 0;
    };

    void OnDue(Upload upload)
    {
        const auto isSame = [&](const Upload& other) { return other.sensor == upload.sensor; };
        m_overdue.erase(std::remove_if(m_overdue.begin(), m_overdue.end(), isSame),
                        m_overdue.end());
        m_due.push_back(upload);
        PollNext();
    }

    void PollNext()
    {
        auto& queue = m_due.empty() ? m_overdue : m_due;
        if (m_polled || queue.empty())
        {
            return;
        }
        m_polled = queue.front();
        queue.pop_front();
        const double left = m_polled->secondsLeft;
        const double seconds = left > 0 ? std::min(left, LONGEST_POLL) : LONGEST_POLL;
        ++m_polled->silentPolls;
        m_pollBegan = ns3::Simulator::Now();
        Send(m_polled->sensor, {Message::POLL, static_cast<uint32_t>(seconds * 1e6)});
        RestartTimeout();
    }

    void RestartTimeout()
    {
        m_timeout.Cancel();
        m_timeout = ns3::Simulator::Schedule(ns3::Seconds(TIMEOUT), &Robot::EndPoll, this, false);
    }

    void EndPoll(bool isEmpty)
    {
        m_timeout.Cancel();
        Upload upload = *m_polled;
        m_polled.reset();
        upload.secondsLeft -= (ns3::Simulator::Now() - m_pollBegan).GetSeconds();
        if (!isEmpty && upload.secondsLeft > 0)
        {
            m_due.push_front(upload);
        }
        else if (!isEmpty && upload.silentPolls < SILENT_POLLS)
        {
            m_overdue.push_back(upload);
        }
        PollNext();
    }

    void OnReceived(NodeId from, Message message, bool isRepeat) override
    {
        if (message.HasData() && !isRepeat)
        {
            m_carried.push_back(message.value);
            HandOverAtDepot();
        }
        if (!m_polled || m_polled->sensor != from)
        {
            return;
        }
        m_polled->silentPolls = 0;
        if (message.kind == Message::DATA)
        {
            RestartTimeout();
        }
        else
        {
            EndPoll(message.kind != Message::DATA_TIME_UP);
        }
    }

    void OnCourseChange(ns3::Ptr<const ns3::MobilityModel> mobility)
    {
        m_ledger.totals.driven += ns3::CalculateDistance(m_lastTurn, mobility->GetPosition());
        m_lastTurn = mobility->GetPosition();
        HandOverAtDepot();
    }

    void HandOverAtDepot()
    {
        if (ns3::CalculateDistance(m_mobility->GetPosition(), m_depot) <= AT_DEPOT)
        {
            for (const FragmentId fragment : m_carried)
            {
                m_ledger.Deliver(fragment);
            }
            m_carried.clear();
        }
    }

    Ledger& m_ledger;
    const ns3::Ptr<ns3::MobilityModel> m_mobility;
    const ns3::Vector m_depot;
    ns3::Vector m_lastTurn;
    std::vector<FragmentId> m_carried;

    std::deque<Upload> m_due;
    std::deque<Upload> m_overdue;
    std::optional<Upload> m_polled;
    ns3::Time m_pollBegan;
    ns3::EventId m_timeout;
};

} // namespace wsn
