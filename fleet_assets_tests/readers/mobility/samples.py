"""One small day in every format: 007 drives to work and back, and 8 rides along."""

TRIPS = [
    ("007", 28_800, 29_400, 5000, "home", "work"),
    ("007", 90_000, 90_900, 7000, "work", "home"),
]

EQASIM_TRIPS = """\
person_id;departure_time;travel_time;vehicle_distance;routed_distance;mode;preceding_purpose;following_purpose
007;28800.0;600.0;5000.0;5100.0;car;home;work
8;28800.0;600.0;0.0;5100.0;car_passenger;home;work
007;90000.0;900.0;7000.0;7100.0;car;work;home
"""
EQASIM_LEGS = """\
person_id;leg_index;departure_time;travel_time;vehicle_distance;mode
007;0;28800.0;600.0;5000.0;car
007;0;90000.0;900.0;7000.0;car
"""
MATSIM_LEGS = """\
person;trip_id;dep_time;trav_time;distance;mode
007;007_1;07:58:00;00:02:00;150;walk
007;007_1;08:00:00;00:10:00;5000;car
007;007_2;25:00:00;00:15:00;7000;car
8;8_1;08:00:00;00:10:00;5000;car_passenger
"""
MATSIM_TRIPS = """\
person;trip_id;dep_time;trav_time;traveled_distance;main_mode;modes;start_activity_type;end_activity_type
8;8_1;08:00:00;00:10:00;5000;;walk-car_passenger;home;shop
007;007_1;07:58:00;00:12:00;5150;;walk-car;home;work
007;007_2;25:00:00;00:15:00;7000;;car;work;home
"""
SYNTHESIS_TRIPS = "person_id;trip_index;departure_time;arrival_time\n1;0;28800.0;29400.0\n"

NETWORK = """\
<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE network SYSTEM "network_v2.dtd">
<network><links>
<link id="a" length="4000"/><link id="b" length="3000"/><link id="c" length="2000"/>
</links></network>
"""
EVENTS = """\
<events version="1.0">
<event time="28680" type="actend" person="007" actType="home"/>
<event time="28680" type="departure" person="007" legMode="walk"/>
<event time="28800" type="travelled" person="007" distance="150"/>
<event time="28800" type="arrival" person="007" legMode="walk"/>
<event time="28800" type="actstart" person="007" actType="car interaction"/>
<event time="28800" type="actend" person="007" actType="car interaction"/>
<event time="28800" type="departure" person="007" legMode="car"/>
<event time="28800" type="vehicle enters traffic" person="007" vehicle="007:car" link="a"/>
<event time="28800" type="departure" person="pt_bus1" legMode="car"/>
<event time="28800" type="vehicle enters traffic" person="pt_bus1" vehicle="bus1" link="a"/>
<event time="28801" type="entered link" vehicle="bus1" link="b"/>
<event time="28801" type="entered link" vehicle="007:car" link="b"/>
<event time="29100.0" type="left link" link="b" vehicle="007:car"  />
<event type="left link" time="29100" link="b" vehicle="bus1"></event>
<event time="29100" type="entered link" vehicle="007:car" link="c"/>
<event time="29400" type="vehicle leaves traffic" person="007" vehicle="007:car" link="c"/>
<event time="29400" type="arrival" person="007" legMode="car"/>
<event time="29400" type="arrival" person="pt_bus1" legMode="car"/>
<event time="29400" type="actstart" person="007" actType="car interaction"/>
<event time="29400" type="actstart" person="007" actType="work"/>
<event time="90000" type="actend" person="007" actType="work"/>
<event time="90000" type="departure" person="007" legMode="car"/>
<event time="90000" type="departure" person="9" legMode="car"/>
<event time="90900" type="travelled" person="007" distance="7000"/>
<event time="90900" type="arrival" person="007" legMode="car"/>
<event time="90900" type="actstart" person="007" actType="home"/>
<event time="108000" type="stuckAndAbort" person="9" legMode="car"/>
</events>
"""
PLANS = """\
<!DOCTYPE population SYSTEM "population_v6.dtd">
<population><person id="007">
<plan selected="no">
<activity type="home" end_time="06:00:00"/>
<leg mode="car" trav_time="00:01:00"><route distance="1"/></leg>
<activity type="shop"/>
</plan>
<plan selected="yes">
<activity type="home" end_time="07:58:00"/>
<leg mode="walk" trav_time="00:02:00"><route distance="150"/></leg>
<activity type="car interaction" max_dur="00:00:00"/>
<leg mode="car" trav_time="undefined"><route trav_time="00:10:00" distance="5000">a b</route></leg>
<activity type="work" max_dur="08:00:00"/>
<leg mode="car" dep_time="25:00:00" trav_time="00:15:00"><route distance="7000"/></leg>
<activity type="home"/>
</plan>
<plan selected="no"><activity type="home"/></plan>
</person></population>
"""
