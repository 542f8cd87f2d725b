// The values of the CHIP parameter, and the sizes that follow from it.
package lcd_pkg;
  localparam int GN1621 = 0;
  localparam int SG1622 = 1;
  localparam int PC1622 = 2;
  localparam int HG1622B = 3;
  localparam int SL6408 = 4;

  function automatic int coms(input int chip);
    coms = chip == GN1621 ? 4 : 8;
  endfunction

  function automatic int segs(input int chip);
    segs = chip == SL6408 ? 64 : 32;
  endfunction

  // The width of a pixel's number, which is {SEG, COM} and also {address, bit}.
  function automatic int pixel_bits(input int chip);
    pixel_bits = $clog2(segs(chip) * coms(chip));
  endfunction
endpackage
