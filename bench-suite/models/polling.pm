// A polling system: one server visits three stations in turn, and serves at most one job at each visit. The first station
// has a buffer of N places, and the others have one place.
// All states before the buffers are full form one SCC.
ctmc

const int N;
const double arrival; // at the first station; the second has twice that rate, and the third has the rate 1
const double service;

const double WALK = 5;

module server
    at : [1..3];
    serving : bool;

    [start1] at = 1 & !serving -> WALK : (serving' = true);
    [start2] at = 2 & !serving -> WALK : (serving' = true);
    [start3] at = 3 & !serving -> WALK : (serving' = true);
    [pass1] at = 1 & !serving -> WALK : (at' = 2);
    [pass2] at = 2 & !serving -> WALK : (at' = 3);
    [pass3] at = 3 & !serving -> WALK : (at' = 1);
    [done1] at = 1 & serving -> service : (at' = 2) & (serving' = false);
    [done2] at = 2 & serving -> service : (at' = 3) & (serving' = false);
    [done3] at = 3 & serving -> service : (at' = 1) & (serving' = false);
endmodule

module station1
    jobs1 : [0..N];

    [] jobs1 < N -> arrival : (jobs1' = jobs1 + 1);
    [start1] jobs1 > 0 -> true;
    [pass1] jobs1 = 0 -> true;
    [done1] jobs1 > 0 -> (jobs1' = jobs1 - 1);
endmodule

module station2
    jobs2 : [0..1];

    [] jobs2 < 1 -> 2 * arrival : (jobs2' = jobs2 + 1);
    [start2] jobs2 > 0 -> true;
    [pass2] jobs2 = 0 -> true;
    [done2] jobs2 > 0 -> (jobs2' = jobs2 - 1);
endmodule

module station3
    jobs3 : [0..1];

    [] jobs3 < 1 -> 1 : (jobs3' = jobs3 + 1);
    [start3] jobs3 > 0 -> true;
    [pass3] jobs3 = 0 -> true;
    [done3] jobs3 > 0 -> (jobs3' = jobs3 - 1);
endmodule

label "all_full" = jobs1 = N & jobs2 = 1 & jobs3 = 1;
