// A dispatcher hands N jobs to two servers, each with room for K. In every round the quick server finishes a job, or
// crashes and hands all of its jobs back. The steady one never crashes, but may take another round.
mdp

const int N;
const int K;
const double crash; // the quick server crashes
const double stall; // the steady server does not finish

module dispatcher
    waiting : [0..N] init N;
    quick : [0..K];
    steady : [0..K];
    phase : [0..2];

    [to_quick]  phase = 0 & waiting > 0 & quick < K  -> (waiting' = waiting - 1) & (quick' = quick + 1);
    [to_steady] phase = 0 & waiting > 0 & steady < K -> (waiting' = waiting - 1) & (steady' = steady + 1);
    [round]     phase = 0 & quick + steady > 0       -> (phase' = 1);
    [] phase = 1 & quick = 0 -> (phase' = 2);
    [] phase = 1 & quick > 0 -> 1 - crash : (quick' = quick - 1) & (phase' = 2)
                              + crash : (waiting' = min(waiting + quick, N)) & (quick' = 0) & (phase' = 2);
    [] phase = 2 & steady = 0 -> (phase' = 0);
    [] phase = 2 & steady > 0 -> 1 - stall : (steady' = steady - 1) & (phase' = 0) + stall : (phase' = 0);
    [] phase = 0 & waiting + quick + steady = 0 -> true;
endmodule

rewards "rounds"
    [round] true : 1;
endrewards

label "done" = phase = 0 & waiting + quick + steady = 0;
