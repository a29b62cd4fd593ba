mod by_the_manual;
mod round_trip;
mod second_opinion;
