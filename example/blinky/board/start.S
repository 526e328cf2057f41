  .syntax unified
  .thumb

  .section .vectors, "a"
  .word stack_top
  .word reset

  .text
  .global reset
  .thumb_func
reset:
  /* Copy the variables' first values from flash, and clear the rest. */
  ldr r0, =data_start
  ldr r1, =data_in_flash
  ldr r2, =data_size
  bl memcpy
  ldr r0, =bss_start
  movs r1, #0
  ldr r2, =bss_size
  bl memset
  bl main

  /* Tell the debugger or the emulator, by semihosting, that the program has ended. */
  movs r0, #0x18
  ldr r1, =0x20026
  bkpt 0xab
  b .
