// The record of every fragment of data, and the totals over the measured part of the run.

#pragma once

#include <ns3/simulator.h>

#include <cstdint>
#include <vector>

namespace wsn
{

// The part of a packet that one frame carries, by its number in the ledger.
using FragmentId = uint32_t;

class Ledger
{
  public:
    struct Totals
    {
        double made = 0;       // B
        double delivered = 0;  // B that reached the base
        double waited = 0;     // B s, by those bytes
        double overflowed = 0; // B that found a buffer full
        double abandoned = 0;  // B that a relay gave up sending
        double driven = 0;     // m
    };

    Totals totals;

    FragmentId Make(uint32_t bytes)
    {
        m_fragments.push_back({ns3::Simulator::Now(), bytes, false});
        totals.made += bytes;
        return static_cast<FragmentId>(m_fragments.size() - 1);
    }

    uint32_t Size(FragmentId id) const
    {
        return m_fragments[id].bytes;
    }

    // A lost acknowledgement can send a fragment along two routes. Only the first copy counts.
    void Deliver(FragmentId id)
    {
        Fragment& fragment = m_fragments[id];
        if (!fragment.delivered)
        {
            fragment.delivered = true;
            totals.delivered += fragment.bytes;
            totals.waited += fragment.bytes * (ns3::Simulator::Now() - fragment.made).GetSeconds();
        }
    }

    void EndWarmUp()
    {
        totals = {};
    }

  private:
    struct Fragment
    {
        ns3::Time made;
        uint32_t bytes;
        bool delivered;
    };

    std::vector<Fragment> m_fragments;
};

} // namespace wsn
