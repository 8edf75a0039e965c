// What the scenario is told about a plan, besides the motion: buffers, routes and transfers.
//
// Nodes are numbered as in the mobility trace: the sensors, the base station, the robot.
// Times are seconds from the start of the run. Each line of the file is one of:
//
//     sensor RATE BUFFER            in bytes a second and bytes; one line for each, in order
//     route TIME SENSOR NEXT_HOP    a sensor whose next hop is the robot stores its data
//     transfer SENSOR START END     in order of time

#pragma once

#include <cstdint>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace wsn
{

using NodeId = uint16_t;

struct Script
{
    struct Sensor
    {
        double rate;
        double buffer;
    };

    struct Route
    {
        double time;
        NodeId sensor;
        NodeId nextHop;
    };

    struct Transfer
    {
        NodeId sensor;
        double start;
        double end;
    };

    std::vector<Sensor> sensors;
    std::vector<Route> routes;
    std::vector<Transfer> transfers;

    NodeId Base() const
    {
        return static_cast<NodeId>(sensors.size());
    }

    NodeId Robot() const
    {
        return static_cast<NodeId>(sensors.size() + 1);
    }

    static Script Read(const std::string& path)
    {
        std::ifstream file(path);
        Script script;
        for (std::string word; file >> word;)
        {
            if (!script.ReadLine(word, file))
            {
                throw std::runtime_error(path + ": a line that starts with " + word + " is wrong");
            }
        }
        if (script.sensors.empty())
        {
            throw std::runtime_error(path + ": cannot be read, or has no sensors");
        }
        return script;
    }

  private:
    bool ReadLine(const std::string& word, std::istream& file)
    {
        if (word == "sensor")
        {
            auto& sensor = sensors.emplace_back();
            return file >> sensor.rate >> sensor.buffer && sensor.rate >= 0;
        }
        if (word == "route")
        {
            auto& route = routes.emplace_back();
            return file >> route.time >> route.sensor >> route.nextHop && route.sensor < Base() &&
                   route.nextHop <= Robot();
        }
        if (word == "transfer")
        {
            auto& transfer = transfers.emplace_back();
            return file >> transfer.sensor >> transfer.start >> transfer.end &&
                   transfer.sensor < Base();
        }
        return false;
    }
};

} // namespace wsn
