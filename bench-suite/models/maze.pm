// A POMDP under a finite-state controller. A robot in a comb-shaped maze of N aisles, each of depth D, looks for the end of the
// middle one. It observes only whether it is in the corridor, in an aisle or at a dead end, and remembers its heading in one bit.
dtmc

const int N;
const int D;
const double enter; // in the corridor, it turns into the aisle
const double turn; // otherwise it changes its heading before the step
const double deeper; // in an aisle, it goes on

const int MIDDLE = floor(N / 2);

formula found = x = MIDDLE & depth = D;
formula trapped = x = N - 1 & depth = D;
formula ahead = east ? min(x + 1, N - 1) : max(x - 1, 0);
formula behind = east ? max(x - 1, 0) : min(x + 1, N - 1);

module robot
    x : [0..N - 1];
    depth : [0..D];
    east : bool init true;

    [] depth = 0 -> enter : (depth' = 1) + (1 - enter) * turn : (x' = behind) & (east' = !east) + (1 - enter) * (1 - turn) : (x' = ahead);
    [] depth > 0 & depth < D -> deeper : (depth' = depth + 1) + 1 - deeper : (depth' = depth - 1);
    [] depth = D & !found & !trapped -> (depth' = D - 1) & (east' = true);
    [] found | trapped -> true;
endmodule

label "found" = found;
