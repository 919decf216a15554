//! What operators and functions share: conversion, arithmetic, strings, subscripts, variables, order and images.

pub mod convert;
pub mod file_elements;
pub mod image;
pub mod keyword_variables;
pub mod large;
pub mod message;
pub mod order;
pub mod pattern;
pub mod random;
pub mod sorting;
pub mod strings;
pub mod subscripts;
pub mod variables;
pub mod windows;
