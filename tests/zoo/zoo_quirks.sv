`timescale 1ps / 1ps

// The deviations that +quirk=NAME can switch on; quirks.tsv describes each.
// A bug's name starts with the rule that it breaks, and a legal variant's with ok.
package zoo_quirks;
  typedef enum logic [8:0] {
    none,
    s1_clocked_while_deselected, s1_reset_on_cs_fall, s1_rd_drives_deselected,
    s1_rd_counts_deselected, s1_drives_after_read, s1_keeps_id_count, s1_keeps_address_count,
    s1_keeps_command_count, s1_keeps_write_count, s1_keeps_read_count, s1_no_reset_inside_rmw,
    s1_stuck_after_other_id, s1_drives_while_rd_low,
    s2_address_on_wr_fall, s2_d3_follows_data, s2_zero_sticks, s2_cs_fall_wr_low,
    s2_cs_rise_wr_low, s2_cs_rise_wr_high, s2_cs_takes_fourth_bit,
    s3_write_after_read, s3_command_after_read, s3_read_after_command, s3_write_is_command_too,
    s4_acts_on_cs_rise, s4_third_lost, s4_long_frame_lost, s4_ninth_bit_matters,
    s4_sys_dis_ninth_bit, s4_wdt_en_ninth_bit, s4_rc_alias, s4_ext_alias, s4_xtal_alias,
    s4_bias_alias, s4_tone_4k_alias, s4_tone_2k_alias, s4_tone_2k_narrow, s4_irq_en_alias,
    s4_irq_dis_alias, s4_rate_alias, s4_rate_narrow, s4_clr_timer_alias, s4_clr_wdt_alias,
    s4_cut_command_acts, s4_padding_undoes, s4_normal_ends_lcd, s4_normal_resets_rate,
    s4_sys_dis_ends_frame, s4_normal_clears, s4_two_clears_cancel, s4_lcd_on_lost_after_bias,
    s4_lcd_off_lost_after_wdt_dis, s4_irq_dis_lost_after_rate, s4_tone_off_lost_after_clear,
    s4_timer_en_lost_after_source, s4_rest_ends_frame,
    s5_bit_stuck_low, s5_bit_stuck_high, s5_bit_cannot_fall, s5_coupled_up, s5_coupled_down,
    s5_address_alias, s5_top_address_bit, s5_address_bits_swapped, s5_d3_first, s5_no_carry_at_23,
    s5_no_top_carry, s5_wraps_early, s5_long_write_lost, s5_lost_after_rate,
    s6_d3_first, s6_no_increment, s6_no_top_carry, s6_next_bit_on_rise, s6_lets_go_on_rise,
    s6_valid_after_rise, s6_first_bit_after_rise, s6_read_clears, s6_read_disturbs,
    s7_no_read, s7_writes_next_address, s7_no_increment, s7_only_first, s7_write_ors,
    s7_lets_go_on_wr_rise, s7_lets_go_late,
    s8_drives_after_command, s8_drives_after_address, s8_drives_next_frame, s8_drives_high_at_end,
    s8_drives_after_reset,
    s9_write_needs_clock, s9_read_needs_clock, s9_rate_needs_clock, s9_bias_needs_clock,
    s9_write_needs_osci, s9_sys_dis_clears_ram, s9_clr_wdt_hits_ram, s9_bias_hits_ram,
    s9_two_clears_cancel,
    s10_wr_low, s10_wr_high, s10_rd_low, s10_rd_high, s10_cs_high, s10_data_setup, s10_data_hold,
    s10_cs_setup, s10_cs_hold, s10_slow_wr, s10_pause_resets,
    s12_cut_loses_frame, s12_cut_hits_previous,
    p1_lcd_on, p1_irq_en, p1_ext, p1_f64, p1_rate_not_reset, p1_tone_on, p1_sys_en, p1_timer_en,
    p1_wdt_en, p1_irq_low_after_reset,
    p3_display_freezes, p3_display_runs, p3_timer_runs, p3_watchdog_runs, p3_tone_runs,
    p3_no_restart, p3_timer_stays_off, p3_ext_starts_clock, p3_blank_late,
    p4_ext_stops, p4_ext_stops_watchdog,
    p5_display_on_rc, p5_timer_on_rc, p5_tone_on_rc, p5_switch_needs_osci, p5_switch_needs_rc,
    p5_sys_en_selects_rc, p5_ext_divider, p5_osci_slow, p5_xtal_slow, p5_rc_fast, p5_rc_slow,
    p5_source_starts_late,
    p6_bias_lost,
    l1_coms_swapped, l1_segs_swapped, l1_nibbles_swapped, l1_upper_segs_repeat,
    l1_two_com_upper_bits, l1_inverted, l1_dead_pixel, l1_bridged_pixel, l1_segs_swapped_at_f2,
    l1_segs_swapped_later,
    l2_unequal_slots, l2_slots_off_by_two, l2_com_never_selected, l2_two_coms, l2_com_idle_level,
    l2_com_selected_level, l2_seg_unlit_level, l2_seg_lit_level, l2_half_bias_level,
    l2_three_com_level, l2_third_bias, l2_freezes_under_cs, l2_lcd_on_restarts_scan,
    l2_bias_restarts_scan, l2_sys_en_restarts_scan, l2_source_restarts_scan, l2_blank_in_command,
    l2_sags_under_tone_on_ext, l2_garbage_too_long, l2_slot_glitch_rms, l2_slot_overlap,
    l2_slot_glitch_long, l2_mid_slot_glitch,
    l3_never_flips, l3_one_slot_never_flips, l3_dc_on_seg, l3_uneven_halves,
    l3_one_polarity_in_writes,
    l4_fixed_scan, l4_three_com_rate, l4_sister_rate, l4_double_rate, l4_misprint_8hz,
    l4_osci_slow, l4_27hz, l4_228hz, l4_two_com_on_osci,
    l5_scans_unlit, l5_one_seg_low, l5_one_com_off, l5_write_wakes, l5_bias_wakes,
    l5_lcd_off_needs_clock, l5_segs_driven_under_cs, l5_com_in_command, l5_blank_late,
    l6_shows_late, l6_shows_on_cs_rise, l6_dark_during_write, l6_flickers_pixel, l6_flickers_seg,
    l6_write_just_late, l6_nibble_shows_partly,
    l7_bias_inverted, l7_half_bias_four_com, l7_three_as_four, l7_locked_while_on, l7_lost_on_ext,
    l7_ext_resets_bias, l7_mode_late,
    t1_timer_ignores_irq_dis, t1_watchdog_ignores_irq_dis, t1_glitch_at_time_out,
    t1_irq_dis_needs_clock, t1_irq_dis_lost_on_ext, t1_wdt_en_unmasks, t1_low_during_reads,
    t1_low_in_command, t1_irq_dis_late, s4_test_outlasts_normal,
    t2_f1_wrong, t2_f8_wrong, t2_f4_divider, t2_counts_255, t2_rc_fast, t2_skips_pulse,
    t2_stalls_under_cs, t2_timer_dis_ignored, t2_lcd_off_ends_timer, t2_irq_dis_resets_rate,
    t2_timer_dis_needs_clock, t2_ext_resets_rate, t2_sys_en_clears, t2_source_clears,
    t2_rate_clears, t2_timer_en_clears, t2_released_in_command, t2_three_com_on_xtal,
    t2_timer_dis_late,
    t3_three_and_a_half, t3_five_periods, t3_two_percent_late, t3_one_rate_wrong,
    t3_late_clear_ignored, t3_clear_keeps_stage, t3_clr_wdt_needs_clr_timer, t3_wdt_dis_ignored,
    t3_write_restarts, t3_one_shot, t3_wdt_dis_needs_irq_en, t3_irq_dis_ends_watchdog,
    t3_wrap_beats_clear, t3_wdt_en_clears, t3_irq_en_clears, t3_f2_on_osci, t3_late_under_tone,
    t4_flag_lasts_a_period, t4_flag_fades, t4_clr_wdt_keeps_flag, t4_clr_timer_releases,
    t4_rate_releases, t4_wdt_en_releases, t4_sys_dis_releases, t4_clr_wdt_needs_irq_en,
    t4_timer_dis_releases, t4_flag_fades_in_seconds, t4_released_in_command, t4_source_releases,
    t5_clr_timer_ignored, t5_keeps_low_stages, t5_keeps_top_stage, t5_keeps_top_stage_at_f1,
    t5_clr_wdt_leaves_timer, t5_clr_wdt_restarts_timer, t5_clr_timer_needs_timer_en,
    t5_clr_wdt_clears_divider, t5_clears_vary,
    t7_timer_keeps_irq, t7_watchdog_keeps_irq, t7_time_out_shows_through, t7_wdt_dis_leaves_timer,
    t7_timer_en_needs_irq_en,
    t8_wdt_dis_ends_timer, t8_timer_dis_ends_watchdog, t8_wdt_en_ends_timer,
    t8_timer_en_ends_watchdog,
    b1_pitches_swapped, b1_divides_by_18, b1_osci_slow, b1_in_phase_at_2k, b1_overlap,
    b1_pitch_locked, b1_lcd_off_ends_tone, b1_pitch_needs_clock, b1_freezes_under_cs,
    b1_tone_on_restarts, b1_pitch_restarts, b1_muted_in_command, b1_2k_flat_at_f4, b1_clear_detunes,
    b2_pitch_starts_tone, b2_pitch_ends_tone, b2_tone_on_resets_pitch, b2_idle_opposite,
    b2_sys_dis_freezes, b2_tone_off_needs_clock, b2_sys_dis_resets_pitch, b2_bz_follows_wr,
    b2_blip_in_command, b2_tone_late,
    b3_4k_does_not_start, b3_2k_does_not_start, b3_tone_off_ignored_at_2k, b3_tone_on_ignored,
    b3_idle_low, b3_idle_freezes, b3_lcd_on_starts_tone, b3_tone_off_needs_clock, b3_bz_follows_wr,
    b3_blip_in_command, b3_tone_late,
    ok_acts_at_eighth_bit, ok_bits_one_by_one, ok_cut_nibble_padded, ok_address_stops,
    ok_nothing_past_the_end, ok_first_id_bit_ignored, ok_test_resets, ok_unlisted_harms,
    ok_sister_codes, ok_stray_rd_ends_frame, ok_stray_rd_drives, ok_drives_after_address,
    ok_wr_in_read_writes, ok_second_read_advances, ok_read_data_early, ok_read_data_wrong_early,
    ok_random_ram, ok_other_defaults, ok_starts_with_wdt_en, ok_first_frame_needs_cs,
    ok_rc_always_on, ok_ext_sys_dis_blanks, ok_ext_obeys_sys_dis, ok_sys_dis_forgets, ok_rc_fast,
    ok_rc_slow, ok_commands_late, ok_type_b, ok_type_b_fast, ok_negative_first, ok_scan_reversed,
    ok_scan_shuffled, ok_31hz, ok_195hz, ok_blank_at_0, ok_blank_at_6, ok_blank_alternates,
    ok_ram_latched, ok_seg_after_com, ok_ab_11_is_two_com, ok_unused_coms_repeat,
    ok_unused_coms_low, ok_pulse_at_start, ok_pulse_at_end, ok_low_first, ok_clear_resets_divider,
    ok_wdt_dis_keeps_low, ok_irq_dis_clears_flag, ok_clr_timer_on_0a, ok_wdt_dis_ends_timer,
    ok_timer_dis_ends_watchdog, ok_watchdog_wins, ok_timer_wins, ok_counters_stop,
    ok_code_09_ignored, ok_idle_high, ok_sys_dis_freezes_tone, ok_sys_dis_tone_low, ok_no_buzzer,
    ok_wild_in_reset, ok_outputs_late, ok_blank_after_scans, ok_blank_late, ok_source_starts_late,
    ok_garbage_at_first, ok_mode_late, ok_write_late, ok_break_before_make, ok_com_rises_slowly,
    ok_clears_vary, ok_change_scrambles, ok_tone_odd_ends, ok_tone_cut, ok_test_wild,
    ok_unlisted_wild, ok_pause_resets, ok_pause_ends_frame, ok_short_wr_high_lost,
    ok_mixed_writes_wrong, ok_rd_low_spoils, ok_ext_needs_sys_en, ok_ext_sys_dis_mutes,
    ok_rc_jitter, ok_counters_held, ok_watchdog_returns, ok_timer_returns, ok_xtal_runs
  } quirk_e;

  // Set once, before the first edge.
  quirk_e quirk;

  // The families that need machinery of their own, which rests under every other quirk.
  logic quirk_is_wild, quirk_lags, quirk_lingers, quirk_disturbs, quirk_times_pauses;

  // Not for a continuous assignment: Icarus calls it again only when its argument changes.
  function automatic logic has(quirk_e wanted);
    return quirk == wanted;
  endfunction

  function automatic string name_of(quirk_e named);
`ifdef __ICARUS__
    // Icarus 11 gives a name only as an operand of a vector.
    logic [8*40-1:0] letters = 0 | named.name();
    return $sformatf("%0s", letters);
`else
    return named.name();
`endif
  endfunction

  function automatic quirk_e quirk_named(string name);
    quirk_e candidate = none;
    while (name_of(candidate) != name && candidate != candidate.last()) candidate = candidate.next();
    if (name_of(candidate) != name) $fatal(1, "unknown quirk '%s': quirks.tsv lists the names", name);
    return candidate;
  endfunction

  function automatic void choose_quirk(string name);
    quirk = quirk_named(name);
    quirk_is_wild = has(ok_wild_in_reset) || has(ok_test_wild) || has(ok_unlisted_wild);
    quirk_lags = quirk_is_wild || has(ok_commands_late) || has(ok_outputs_late) ||
        has(ok_tone_odd_ends) || has(ok_source_starts_late) || has(ok_mode_late) ||
        has(p1_irq_low_after_reset) || has(p5_source_starts_late) || has(l7_mode_late) ||
        has(t1_irq_dis_late) || has(s4_test_outlasts_normal) || has(t2_timer_dis_late) ||
        has(b2_tone_late) || has(b3_tone_late);
    quirk_lingers = has(ok_blank_after_scans) || has(ok_blank_late) || has(p3_blank_late) ||
        has(l5_blank_late);
    quirk_disturbs = has(ok_garbage_at_first) || has(ok_write_late) || has(ok_break_before_make) ||
        has(ok_com_rises_slowly) || has(l1_segs_swapped_at_f2) || has(l1_segs_swapped_later) ||
        has(l2_sags_under_tone_on_ext) || has(l2_garbage_too_long) || has(l2_slot_glitch_rms) ||
        has(l2_slot_overlap) || has(l2_slot_glitch_long) || has(l2_mid_slot_glitch) ||
        has(l6_write_just_late) || has(l6_nibble_shows_partly);
    quirk_times_pauses = has(ok_pause_resets) || has(ok_pause_ends_frame) || has(s4_rest_ends_frame) ||
        has(s10_pause_resets);
  endfunction
endpackage
