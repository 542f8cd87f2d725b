# icebox_vlog declares its ports in the module's header and again below it, which Verilator refuses.
# This leaves their names in the header, and puts their directions on the next line.
/^module /{
  h
  s/(input|output|inout) (\[[0-9:]+\] )?//gp
  g
  s/^module [a-z]+ \((.*)\);/\1;/
  s/,/;/g
}
