//! Waste for `needful doctor` to find. Without `std`, it links in a moment.
#![no_std]

#[inline(never)]
fn admit(age: u32, guests: u32) -> u32 {
    if age < 18 { 1000 / (guests | 1) } else { age }
}

#[unsafe(no_mangle)]
pub extern "C" fn door(ages: &[u32; 256], age: u32) -> u32 {
    let adults = ages.iter().filter(|&&age| age >= 18).count() as u32;
    admit(age, adults)
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
