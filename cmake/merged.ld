/* Joins the sections of each kind. For AArch64, GNU ld 2.40 takes a time that grows as the square of the number of sections
 * that it writes, and Rust gives each function its own. */
SECTIONS {
  .text 0 : { *(.text .text.*) }
  .rodata 0 : { *(.rodata .rodata..L* .rodata._*) }
  .eh_frame 0 : { KEEP(*(.eh_frame)) }
  .gcc_except_table 0 : { *(.gcc_except_table .gcc_except_table.*) }
  .data.rel.ro 0 : { *(.data.rel.ro .data.rel.ro.*) }
}
