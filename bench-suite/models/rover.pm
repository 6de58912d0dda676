// A rover crosses a field of N by N cells from one corner to the other. A careful step may slip back, and a bold one
// goes diagonally but may tip the rover over. A careful step can sink it too, above all in the soft cells.
mdp

const int N;
const double slip; // a careful step goes the wrong way
const double tip;  // a bold step ends the trip

formula soft = mod(x + 2 * y, 3) = 1;
formula sink = soft ? 1 / (2 * N) : 1 / (16 * N);
formula going = !lost & x + y < 2 * N - 2;

module rover
    x : [0..N - 1];
    y : [0..N - 1];
    lost : bool;

    [east]  going & x < N - 1 -> (1 - sink) * (1 - slip) : (x' = x + 1) + (1 - sink) * slip : (y' = max(y - 1, 0))
                               + sink : (lost' = true) & (x' = 0) & (y' = 0);
    [north] going & y < N - 1 -> (1 - sink) * (1 - slip) : (y' = y + 1) + (1 - sink) * slip : (x' = max(x - 1, 0))
                               + sink : (lost' = true) & (x' = 0) & (y' = 0);
    [bold]  going -> 1 - tip / N : (x' = min(x + 1, N - 1)) & (y' = min(y + 1, N - 1))
                   + tip / N : (lost' = true) & (x' = 0) & (y' = 0);
    [rest]  true -> true;
endmodule

label "across" = x + y = 2 * N - 2;
