// What sensors, the base station and the robot have in common: an IEEE 802.15.4 radio.
//
// The MAC and the PHY are ns-3's, with their defaults: unslotted CSMA/CA, acknowledgements, three
// retries, and bit errors that follow from the ratio of signal to interference and noise.

#pragma once

#include "script.h"

#include <ns3/abort.h>
#include <ns3/lr-wpan-mac.h>
#include <ns3/lr-wpan-net-device.h>
#include <ns3/packet.h>
#include <ns3/simulator.h>

#include <array>
#include <map>

namespace wsn
{

// The header that precedes the data in a frame: one byte of kind, and three of value.
struct Message
{
    // ns-3 peeks at a payload's first byte as if it were a MAC command, so these are above those.
    enum Kind : uint8_t
    {
        POLL = 0x80,  // the value is the microseconds for which the sensor may upload
        NOTHING,      // the answer of an empty sensor
        DATA,         // the value is the fragment, here and below
        DATA_TIME_UP, // the last of an answer, with more left in the buffer
        DATA_EMPTIED, // the last of an answer, and of the buffer
    };

    Kind kind;
    uint32_t value;

    bool HasData() const
    {
        return kind >= DATA;
    }
};

constexpr uint32_t HEADER_BYTES = 4;
constexpr uint32_t MAX_FRAME_BYTES = 127;
constexpr uint32_t MAC_BYTES = 11; // with short addresses, one PAN id and the checksum
constexpr uint32_t MAX_DATA_BYTES = MAX_FRAME_BYTES - MAC_BYTES - HEADER_BYTES;

class Station
{
  public:
    Station(NodeId id, ns3::Ptr<ns3::LrWpanNetDevice> device)
        : m_mac(device->GetMac())
    {
        m_mac->SetPanId(PAN_ID);
        m_mac->SetShortAddress(AddressOf(id));
        m_mac->SetMcpsDataIndicationCallback(ns3::MakeCallback(&Station::Indicate, this));
        m_mac->SetMcpsDataConfirmCallback(ns3::MakeCallback(&Station::Confirm, this));
    }

    Station(const Station&) = delete; // the MAC calls back to this address
    Station& operator=(const Station&) = delete;
    virtual ~Station() = default;

  protected:
    void Send(NodeId to, Message message, uint32_t dataBytes = 0)
    {
        NS_ABORT_MSG_IF(message.value >> 24, "the run has more fragments than a header can number");
        std::array<uint8_t, HEADER_BYTES + MAX_DATA_BYTES> payload{
            message.kind,
            static_cast<uint8_t>(message.value >> 16),
            static_cast<uint8_t>(message.value >> 8),
            static_cast<uint8_t>(message.value)};
        ns3::McpsDataRequestParams request;
        request.m_srcAddrMode = request.m_dstAddrMode = ns3::SHORT_ADDR;
        request.m_dstPanId = PAN_ID;
        request.m_dstAddr = AddressOf(to);
        request.m_txOptions = ns3::TX_OPTION_ACK;
        m_mac->McpsDataRequest(request,
                               ns3::Create<ns3::Packet>(payload.data(), HEADER_BYTES + dataBytes));
    }

    // `isRepeat` marks data that came before, and whose acknowledgement was lost.
    virtual void OnReceived(NodeId from, Message message, bool isRepeat) = 0;

    // The MAC is done with a frame: it was acknowledged, or the retries or back-offs ran out.
    virtual void OnSent(bool /* acknowledged */)
    {
    }

  private:
    static constexpr uint16_t PAN_ID = 1;

    static ns3::Mac16Address AddressOf(NodeId id)
    {
        const uint8_t bytes[] = {static_cast<uint8_t>(id >> 8), static_cast<uint8_t>(id)};
        ns3::Mac16Address address;
        address.CopyFrom(bytes);
        return address;
    }

    void Indicate(ns3::McpsDataIndicationParams indication, ns3::Ptr<ns3::Packet> packet)
    {
        uint8_t source[2];
        uint8_t header[HEADER_BYTES];
        indication.m_srcAddr.CopyTo(source);
        packet->CopyData(header, HEADER_BYTES);
        const auto from = static_cast<NodeId>(source[0] << 8 | source[1]);
        const Message message{static_cast<Message::Kind>(header[0]),
                              static_cast<uint32_t>(header[1] << 16 | header[2] << 8 | header[3])};
        bool isRepeat = false;
        if (message.HasData())
        {
            const auto [latest, isFirst] = m_latestFrom.try_emplace(from, message.value);
            isRepeat = !isFirst && latest->second == message.value;
            latest->second = message.value;
        }
        OnReceived(from, message, isRepeat);
    }

    void Confirm(ns3::McpsDataConfirmParams confirmation)
    {
        // The MAC calls this before it takes the frame off its queue, so let it finish first.
        ns3::Simulator::ScheduleNow(&Station::OnSent,
                                    this,
                                    confirmation.m_status == ns3::IEEE_802_15_4_SUCCESS);
    }

    ns3::Ptr<ns3::LrWpanMac> m_mac;
    std::map<NodeId, uint32_t> m_latestFrom;
};

} // namespace wsn
