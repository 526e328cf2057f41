toolchains:
  board:
    prefix: arm-none-eabi-
    flags: -mcpu=cortex-m3 -mthumb -Os
    linkage_flags: --specs=nano.specs -nostartfiles
    runner: qemu-system-arm -M lm3s6965evb -nographic -nic none -semihosting -kernel <>

builds:
  morse:
    type: static
    sources: morse/*.c
    public: { idirs: morse }

  firmware:
    toolchain: board
    sources: board/*.c, board/start.S
    dependencies: morse
    linkage_flags: -T board/memory.ld
    postlink: { run: $OBJCOPY -O binary <> out/firmware.bin, outputs: out/firmware.bin }

  tests:
    each: tests/*.c
    dependencies: morse
    test: true
