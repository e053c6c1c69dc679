// Writes the logs beside this file. A venue and a client, both QuickFIX 1.15.1 sessions, exchange messages in
// memory, and each log is the client's own FileLog. The engine orders, numbers, validates and resends.
//
//     g++ -std=c++14 -w write_logs.cpp -lquickfix -o write_logs && ./write_logs SPEC
//
// SPEC is QuickFIX's folder of data dictionaries.

#include <quickfix/Application.h>
#include <quickfix/FileLog.h>
#include <quickfix/Session.h>
#include <quickfix/SessionFactory.h>
#include <unistd.h>
#include <deque>
#include <sstream>

using namespace FIX;
using std::string;

struct Wire : Responder {
    std::deque<string> texts;
    bool send(const string& text) { texts.push_back(text); return true; }
    void disconnect() {}
};

struct Script {
    const DataDictionary dictionary;

    static void fill(FieldMap& map, const string& fields) {
        std::istringstream all(fields);
        for (string field; getline(all, field, '|');) map.setField(stoi(field), field.substr(field.find('=') + 1));
    }

    // The dictionary gives the group's first tag and the order of the others.
    static Group group(const DataDictionary& within, const string& type, int count, const string& fields) {
        int leader;
        const DataDictionary* own;
        within.getGroup(type, count, leader, own);
        Group made(count, leader, own->getOrderedFields());
        fill(made, fields);
        return made;
    }

    Message message(const string& type, const string& fields, int count = 0, std::vector<string> entries = {}) const {
        Message made;
        made.getHeader().setField(35, type);
        fill(made, fields);
        for (auto& entry : entries) made.addGroup(group(dictionary, type, count, entry));
        return made;
    }
};

void write(const string& begin, const string& spec, const string& dictionary, const string& name) {
    bool five = begin == "FIXT.1.1";
    NullApplication application;
    MemoryStoreFactory stores;
    FileLogFactory logs(".");
    SessionFactory logged(application, stores, &logs), unlogged(application, stores, 0);
    Dictionary settings;
    settings.setString("StartTime", "00:00:00");
    settings.setString("EndTime", "00:00:00");
    settings.setString("HeartBtInt", "30");
    settings.setString(five ? "AppDataDictionary" : "DataDictionary", spec + dictionary);
    if (five) settings.setString("TransportDataDictionary", spec + "/FIXT11.xml");
    if (five) settings.setString("DefaultApplVerID", "FIX.5.0SP2");
    settings.setString("ConnectionType", "acceptor");
    Session& venue = *unlogged.create(SessionID(begin, "VENUE", "CLIENT"), settings);
    settings.setString("ConnectionType", "initiator");
    Session& client = *logged.create(SessionID(begin, "CLIENT", "VENUE"), settings);
    Wire down, up;
    venue.setResponder(&down);
    client.setResponder(&up);
    auto exchange = [&] {
        while (down.texts.size() + up.texts.size())
            for (Wire* wire : {&up, &down})
                for (; wire->texts.size(); wire->texts.pop_front()) {
                    usleep(3000);
                    (wire == &up ? venue : client).next(wire->texts.front(), UtcTimeStamp());
                }
    };
    auto send = [&](Message message) { venue.send(message); exchange(); };
    auto lose = [&](Message message) { venue.send(message); down.texts.clear(); usleep(3000); };
    client.next();
    exchange();

    Script script{DataDictionary(spec + dictionary)};
    Message request = script.message("V", "262=r1|263=1|264=0|265=1", 267, {"269=0", "269=1"});
    request.addGroup(Script::group(script.dictionary, "V", 146, "55=EUR/USD"));
    client.send(request);
    exchange();

    string id = five ? "278=" : "299=";
    send(script.message("W", "262=r1|55=EUR/USD", 268, {"269=0|270=1.0870|271=1000000|" + id + "b1",
        "269=0|270=1.0869|" + id + "b2", "269=0|270=1.0899|276=B|" + id + "b3", "269=1|270=1.0873|" + id + "a1",
        "269=2|270=1.0871|271=500000"}));
    send(script.message("X", "262=r1", 268, {"279=1|278=b4|280=b1|270=1.0871"}));
    send(script.message("X", "262=r1", 268, {"279=1|278=b4|271=2000000"}));
    // This one is lost on the way. The next depends on it, and is logged before its resend.
    lose(script.message("X", "262=r1", 268, {"279=1|278=b5|280=b4|270=1.0872"}));
    send(script.message("X", "262=r1", 268, {"279=2|278=b5"}));
    send(script.message("X", "", 268, {"279=0|269=0|55=USD/JPY|270=157.20|290=1", "279=0|269=0|270=157.21|290=1",
        "279=0|269=1|270=157.24|290=1"}));
    send(script.message("X", "", 268, {"279=2|269=0|55=USD/JPY|290=1"}));
    send(script.message("S", "117=q1|55=USD/CHF|132=0.8901|133=0.8903"));

    Message mass = script.message("i", "117=m1");
    Group set = Script::group(script.dictionary, "i", 296, "302=s1|304=3|311=GBP/USD");
    int leader;
    const DataDictionary* sets;
    script.dictionary.getGroup("i", 296, leader, sets);
    for (auto entry : {"299=1|55=GBP/USD|132=1.2701|133=1.2705", "299=2|55=GBP/USD|132=1.2702|133=1.2706",
                       "299=3|55=AUD/USD|132=0.6650|133=0.6652"})
        set.addGroup(Script::group(*sets, "i", 295, entry));
    mass.addGroup(set);
    send(mass);
    if (five)
        send(script.message("W", "55=EUR/USD|1021=1", 268, {"269=0|63=C|270=1.08715|1026=1.0871|1027=0.00005",
            "269=1|63=C|270=1.08736|1026=1.0873|1027=0.00006"}));

    string stem = begin + "-CLIENT-VENUE.";
    rename((stem + "messages.current.log").c_str(), name.c_str());
    remove((stem + "event.current.log").c_str());
}

int main(int, char** arguments) {
    write("FIX.4.2", arguments[1], "/FIX42.xml", "4.2.txt");
    write("FIX.4.4", arguments[1], "/FIX44.xml", "4.4.txt");
    write("FIXT.1.1", arguments[1], "/FIX50SP2.xml", "5.0sp2.txt");
}
