// A techmap that gives each assertion and cover a wire, which is 1 in the states that the solver is to search for.
module \$assert (input A, input EN);
  (* keep *) wire is_broken = EN && !A;
endmodule

module \$cover (input A, input EN);
  (* keep *) wire is_covered = EN && A;
endmodule
