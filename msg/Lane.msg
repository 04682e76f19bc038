# The lane between two places of the map, in both directions.

string start
string end
