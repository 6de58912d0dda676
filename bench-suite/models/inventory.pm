// A shop with room for N items and an order policy. It pays for stock and for orders until it first has to turn a customer away.
dtmc

const int N;
const double demand; // a customer comes on a given day
const double delivery; // an order of two items arrives on a given day
const double holding; // the cost of one item for one day
const double fee; // the cost of an order

module shop
    stock : [-1..N] init N;
    ordered : bool;

    [order] stock >= 0 & stock <= N - 2 & !ordered -> (ordered' = true);
    [day] stock > N - 2 & stock >= 0 & !ordered -> demand : (stock' = stock - 1) + 1 - demand : true;
    [day] stock >= 0 & ordered ->
        demand * delivery : (stock' = stock + 1) & (ordered' = false) + demand * (1 - delivery) : (stock' = stock - 1)
        + (1 - demand) * delivery : (stock' = min(stock + 2, N)) & (ordered' = false) + (1 - demand) * (1 - delivery) : true;
    [] stock < 0 -> true;
endmodule

label "sold_out" = stock < 0;

rewards "cost"
    [day] true : holding * stock;
    [order] true : fee;
endrewards
